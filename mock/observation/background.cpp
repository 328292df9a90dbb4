#include "mock/observation/background.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "base/error.hpp"
#include "catalog/statistics.hpp"

namespace tidalbench::mock {
namespace {

using catalog::value_or;

constexpr std::size_t kSurrounding = 16;
constexpr std::size_t kLocalSample = 200;
constexpr double kTurnoverBin = 0.1;

catalog::Column finite_values(catalog::Column values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

}  // namespace

Magnitudes magnitudes_of(const catalog::Patch& stars, std::size_t row) {
  return magnitudes_of(value_or(stars.phot_g_mean_mag, row, 19), value_or(stars.bp_rp, row, 1));
}

Background::Background(const catalog::Patch& stars, const GaiaRelease& release, std::span<const std::string> cuts,
                       bool find_cuts)
    : stars_(stars), release_(release), neighbors_(stars.ra, stars.dec), selection_(stars, cuts, find_cuts) {
  if (stars.size() < kLocalSample)
    throw InputError("too few stars: the background has {}, and injection needs {}", stars.size(), kLocalSample);
  if (release.last_day > gaia_release("dr3").last_day && !stars.pmra_error.empty())
    throw InputError(
        "the background has errors of its own, which the members take too, so those of {} cannot be forecast from it; "
        "leave errors.release out",
        release.name);
  for (std::size_t i = 0; i < stars.size(); ++i)
    max_motion_ = std::max(max_motion_, std::hypot(stars.pmra[i], stars.pmdec[i]));
  if (const auto parallax = finite_values(stars.parallax); !parallax.empty())
    max_parallax_ = std::ranges::max(parallax);
  const catalog::Column g = finite_values(stars.phot_g_mean_mag);
  if (g.empty()) return;
  brightest_g_ = std::ranges::min(g);
  faintest_g_ = std::ranges::max(g);
  depth_g_ = catalog::quantile(g, 0.9);
  turnover_.resize(static_cast<std::size_t>((faintest_g_ - brightest_g_) / kTurnoverBin) + 1);
  for (const double value : g) ++turnover_[static_cast<std::size_t>((faintest_g_ - value) / kTurnoverBin)];
  turnover_.erase(std::ranges::max_element(turnover_) + 1, turnover_.end());
  for (double& count : turnover_) count /= turnover_.back();
}

bool Background::covers(const Eigen::Vector3d& direction) const {
  const auto nearest = neighbors_.nearest(direction, kSurrounding);
  // Among evenly spread stars the nearest is this far out less than once in a thousand times.
  if (nearest.front().chord > 0.62 * nearest.back().chord) return false;
  const Eigen::Vector3d east = direction.unitOrthogonal();
  const Eigen::Vector3d north = direction.cross(east);
  std::vector<double> bearings;
  for (const auto& neighbor : nearest) {
    const Eigen::Vector3d toward = neighbors_.direction(neighbor.row);
    bearings.push_back(std::atan2(toward.dot(north), toward.dot(east)));
  }
  std::ranges::sort(bearings);
  bearings.push_back(bearings.front() + 2 * std::numbers::pi);
  return std::ranges::adjacent_find(bearings, [](double a, double b) { return b - a > std::numbers::pi; }) ==
         bearings.end();
}

bool Background::keeps_motion(const catalog::Icrs& sky) const { return std::hypot(sky.pmra, sky.pmdec) <= max_motion_; }

double Background::completeness(const TrueStar& star) const {
  if (star.apparent.g < brightest_g_ || star.apparent.g > faintest_g_) return 0;
  if (turnover_.empty()) return 1;
  catalog::Column local;
  for (const auto& neighbor : neighbors_.nearest(star.direction, kLocalSample)) {
    local.push_back(value_or(stars_.phot_g_mean_mag, neighbor.row, 0));
  }
  // The percentile scatters by about 0.05 mag among so few stars; only a larger shift is taken as real.
  const double measured = catalog::quantile(local, 0.9) - depth_g_;
  const double shift = std::abs(measured) > 0.1 ? measured : 0;
  const double bin = (faintest_g_ + shift - star.apparent.g) / kTurnoverBin;
  if (bin < 0) return 0;
  return bin < static_cast<double>(turnover_.size()) ? turnover_[static_cast<std::size_t>(bin)] : 1;
}

Errors Background::errors_at(const TrueStar& star) const {
  const auto local = neighbors_.nearest(star.direction, kLocalSample);
  const std::size_t donor = std::ranges::min_element(local, {}, [&](const auto& neighbor) {
                              return std::abs(value_or(stars_.phot_g_mean_mag, neighbor.row, 99) - star.apparent.g);
                            })->row;
  Errors errors = typical_errors(release_, star.apparent);
  // Every release has the same run of errors with magnitude.
  const Errors at_star = typical_errors(gaia_release("dr3"), star.apparent);
  const Errors at_donor =
      stars_.phot_g_mean_mag.empty() ? at_star : typical_errors(gaia_release("dr3"), magnitudes_of(stars_, donor));
  const auto adopt = [&](double Errors::*error, const catalog::Column& column) {
    if (const double real = value_or(column, donor, -1); real >= 0)
      errors.*error = real * (at_star.*error / at_donor.*error);
  };
  adopt(&Errors::parallax, stars_.parallax_error);
  adopt(&Errors::pmra, stars_.pmra_error);
  adopt(&Errors::pmdec, stars_.pmdec_error);
  adopt(&Errors::g, stars_.phot_g_mean_mag_error);
  adopt(&Errors::color, stars_.bp_rp_error);
  errors.correlation = std::clamp(value_or(stars_.pmra_pmdec_corr, donor, 0), -1.0, 1.0);
  return errors;
}

std::optional<Errors> Background::detect(const TrueStar& star, catalog::Random& random) const {
  if (random.uniform() > completeness(star)) return std::nullopt;
  return errors_at(star);
}

}  // namespace tidalbench::mock
