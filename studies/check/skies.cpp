#include "studies/check/skies.hpp"

#include <Eigen/Geometry>
#include <numeric>

#include "catalog/units.hpp"
#include "mock/mock.hpp"

namespace tidalbench::studies {

TrialSky::TrialSky(std::uint64_t seed, const std::function<void(mock::MockSettings&)>& change) : seed_{seed} {
  settings_.patch = {.center = {{190, 30}}, .radius_deg = 8};
  settings_.field.stars = 40000;
  settings_.gaia.release = mock::gaia_release("dr3");
  settings_.stream.members = mock::Range{};
  if (change) change(settings_);
  patch_ = mock::make_mock(settings_, seed_).patch;
  labels_.resize(patch_.size());
}

TrialSky& TrialSky::add(const Line& line, bool goes_on) {
  constexpr int kParticles = 4000;
  constexpr double kDispersionKms = 2;
  ++seed_.stream;
  const catalog::SkyFrame frame = catalog::SkyFrame::patch(*settings_.patch.center);
  const Eigen::Rotation2Dd turn(-line.angle * catalog::kRadPerDeg);
  catalog::Random random(seed_, catalog::Stage::kRelease);
  const auto scatter = [&](double sigma) { return Eigen::Vector2d{sigma * random.normal(), sigma * random.normal()}; };
  std::vector<catalog::Heliocentric> particles;
  for (int i = 0; i < kParticles; ++i) {
    const double along = line.middle + line.length * random.uniform(-0.5, 0.5);
    const Eigen::Vector2d place = turn * Eigen::Vector2d(line.offset, along) + scatter(line.width);
    const Eigen::Vector2d motion = turn * Eigen::Vector2d(0, line.mas_per_yr + line.gradient * along) +
                                   scatter(kDispersionKms / (catalog::kKmsPerMasYrKpc * line.kpc));
    particles.push_back({frame.to_icrs({place.x(), place.y(), motion.x(), motion.y()}), line.kpc});
  }
  mock::MockSettings alone = settings_;
  alone.field.stars = 0;
  alone.stream.members = {line.members, line.members};
  catalog::append(patch_, mock::inject_particles(alone, seed_, particles).patch);
  catalog::set_center(patch_, *settings_.patch.center);
  labels_.resize(patch_.size(), goes_on ? streams_ : ++streams_);
  // Neither a star's row nor its id may tell a member.
  shuffle();
  std::iota(patch_.source_id.begin(), patch_.source_id.end(), 1);
  return *this;
}

TrialSky& TrialSky::thin(const std::function<double(const catalog::Patch&, catalog::Row)>& share) {
  catalog::Random random(seed_, catalog::Stage::kNullSky);
  catalog::Rows rows = catalog::all_rows(patch_.size());
  std::erase_if(rows, [&](catalog::Row row) { return random.uniform() >= share(patch_, row); });
  keep(rows);
  return *this;
}

TrialSky& TrialSky::turn(double degrees) {
  const Eigen::AngleAxisd turn(degrees * catalog::kRadPerDeg, catalog::unit_vector(*settings_.patch.center));
  for (std::size_t row = 0; row < patch_.size(); ++row) {
    const catalog::SkyVector before = catalog::to_vector(patch_.icrs(row));
    const catalog::Icrs star = catalog::to_icrs({turn * before.direction, turn * before.motion});
    std::tie(patch_.ra[row], patch_.dec[row], patch_.pmra[row], patch_.pmdec[row]) =
        std::tie(star.ra, star.dec, star.pmra, star.pmdec);
  }
  catalog::set_center(patch_, *settings_.patch.center);
  return *this;
}

TrialSky& TrialSky::shuffle() {
  catalog::Rows rows = catalog::all_rows(patch_.size());
  catalog::Random(seed_, catalog::Stage::kRowOrder, 1).shuffle(rows);
  keep(rows);
  return *this;
}

void TrialSky::keep(const catalog::Rows& rows) {
  catalog::keep(patch_, rows);
  labels_ = catalog::take(labels_, rows);
}

catalog::StarFile TrialSky::stars(int stream) const {
  catalog::Truth truth;
  for (const int label : labels_) truth.member.push_back((stream == 0 ? label > 0 : label == stream) ? 1 : 0);
  return {patch_, truth};
}

}  // namespace tidalbench::studies
