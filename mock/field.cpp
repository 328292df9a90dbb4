#include "mock/field.hpp"

#include <algorithm>
#include <numeric>

#include "catalog/error.hpp"
#include "catalog/units.hpp"

namespace tidalbench::mock {
namespace {

/// Distance moduli from 0.15 to 150 kpc. Nearer stars all fail any useful parallax cut.
constexpr double kFirstModulus = 5.9;
constexpr double kModulusStep = 0.2;
constexpr std::size_t kModuli = 76;
constexpr int kNodesPerRadius = 10;
/// Scatter about the isochrone, which stands for the spread in metallicity and age, and for binaries.
constexpr double kMagnitudeScatter = 0.15;
constexpr double kColorScatter = 0.05;
/// Quasar counts rise by this many dex a magnitude.
constexpr double kQuasarSlope = 0.5;

double triangular(catalog::Random& random) { return random.uniform() - random.uniform(); }
double kpc_at(double modulus) { return std::exp(std::numbers::ln10 * (modulus - 10) / 5); }

}  // namespace

FieldSampler::FieldSampler(const MockSettings& settings, catalog::SkyPosition center, const Telescope& telescope)
    : telescope_(telescope),
      galaxy_(settings.field.galaxy),
      sun_(settings.sun),
      to_icrs_(catalog::SkyFrame::patch(center).rotation().transpose()),
      reddening_(settings.patch.reddening),
      reach_g_(telescope.faintest_g() - apparent({}, 0, reddening_).g),
      spacing_(2 * std::sin(settings.patch.radius_deg * catalog::kRadPerDeg / 2) / kNodesPerRadius) {
  for (int i = -kNodesPerRadius; i <= kNodesPerRadius; ++i) {
    for (int j = -kNodesPerRadius; j <= kNodesPerRadius; ++j) {
      const bool reaches_patch =
          std::hypot(std::max(std::abs(i) - 1, 0), std::max(std::abs(j) - 1, 0)) < kNodesPerRadius;
      if (reaches_patch) nodes_.emplace_back(i * spacing_, j * spacing_);
    }
  }
  const double solid_angle = spacing_ * spacing_;
  std::vector<double> counts;
  for (const Eigen::Vector2d& node : nodes_) {
    const Eigen::Vector3d direction = direction_at(node);
    for (const FieldComponent& component : galaxy_.components()) {
      for (std::size_t k = 0; k < kModuli; ++k) {
        const double modulus = kFirstModulus + kModulusStep * static_cast<double>(k);
        const double d = kpc_at(modulus);
        const double volume = solid_angle * d * d * d * std::numbers::ln10 / 5 * kModulusStep;
        counts.push_back(volume * galaxy_.density(component, sun_.point_along(direction, d)) *
                         component.population.stars_per_msun(reach_g_ - modulus));
      }
    }
  }
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  cumulative_ = SortedTable(std::move(counts));
  const double square_degrees = static_cast<double>(nodes_.size()) * solid_angle / std::pow(catalog::kRadPerDeg, 2);
  quasars_ = settings.field.quasars * square_degrees * std::pow(10.0, kQuasarSlope * (reach_g_ - 20.5));
}

Eigen::Vector3d FieldSampler::direction_at(const Eigen::Vector2d& point) const {
  const double squared = point.squaredNorm();
  const double shrink = std::sqrt(1 - squared / 4);
  return to_icrs_ * Eigen::Vector3d(1 - squared / 2, shrink * point.x(), shrink * point.y());
}

Eigen::Vector3d FieldSampler::draw_direction(std::size_t node, catalog::Random& random) const {
  return direction_at(nodes_[node] + spacing_ * Eigen::Vector2d{triangular(random), triangular(random)});
}

std::optional<Observation> FieldSampler::observe(catalog::Random& source, catalog::Random& noise,
                                                 bool photometric_noise) const {
  const double place = source.uniform() * candidates();
  if (place >= cumulative_.back()) {
    const double g = reach_g_ + std::log10(source.uniform()) / kQuasarSlope;
    const double color = 0.6 + 0.22 * source.normal();
    const TrueStar quasar{draw_direction(source.below(nodes_.size()), source), 0,
                          apparent({g, g + 0.3 * color, g - 0.7 * color}, 0, reddening_)};
    const auto at_rest = [&] { return catalog::to_icrs({quasar.direction, Eigen::Vector3d::Zero()}); };
    return telescope_.observe(quasar, at_rest, noise, photometric_noise);
  }
  const std::size_t cell = cumulative_.count_to(place);
  const std::size_t kinds = galaxy_.components().size();
  const FieldComponent& component = galaxy_.components()[cell / kModuli % kinds];
  const Eigen::Vector3d direction = draw_direction(cell / kModuli / kinds, source);
  if (!telescope_.covers(direction)) return std::nullopt;
  const double modulus = kFirstModulus + kModulusStep * (static_cast<double>(cell % kModuli) + triangular(source));
  const double distance = kpc_at(modulus);
  const Magnitudes absolute = component.population.draw(reach_g_ - modulus, source).absolute;
  TrueStar star{direction, 1 / distance, apparent(absolute, modulus + kMagnitudeScatter * source.normal(), reddening_)};
  const double redder = kColorScatter * (absolute.bp - absolute.rp) * source.normal();
  star.apparent.bp += redder / 2;
  star.apparent.rp -= redder / 2;
  const auto true_sky = [&] {
    const Eigen::Vector3d position = sun_.point_along(direction, distance);
    return sun_.observe({position, galaxy_.draw_velocity(component, position, source)}).sky;
  };
  return telescope_.observe(star, true_sky, noise, photometric_noise);
}

catalog::Patch observe_field(const MockSettings& settings, const FieldSampler& sampler, catalog::Seed seed) {
  constexpr std::uint64_t kBatch = 16384;
  constexpr double kMostCandidates = 1e9;
  const std::optional<std::size_t> wanted = settings.field.stars;
  if (!wanted && sampler.candidates() > kMostCandidates) {
    throw InputError("the natural field here has about {:.1e} stars; fix field.stars, or shrink the patch",
                     sampler.candidates());
  }
  const std::uint64_t candidates = wanted ? UINT64_MAX : std::llround(sampler.candidates());
  catalog::Patch field;
  for (std::size_t c = 0; c < kObservedColumns; ++c) (field.*catalog::kColumns[c].values).reserve(wanted.value_or(0));
  std::vector<std::optional<Observation>> batch;
  for (std::uint64_t first = 0; first < candidates && field.ra.size() != wanted; first += kBatch) {
    if (wanted && first > 1000 * (field.ra.size() + 100)) {
      throw InputError("next to no field star passes patch.max_parallax_mas and errors.limit_g");
    }
    batch.resize(std::min(kBatch, candidates - first));
#pragma omp parallel for schedule(dynamic, 512)
    for (std::size_t i = 0; i < batch.size(); ++i) {
      catalog::Random source(seed, catalog::Stage::kFieldStar, first + i);
      catalog::Random noise(seed, catalog::Stage::kFieldErrors, first + i);
      batch[i] = sampler.observe(source, noise, !settings.imitation.exact_field_photometry);
    }
    for (const auto& star : batch) {
      if (!star || field.ra.size() == wanted) continue;
      const auto values = column_values(*star);
      for (std::size_t c = 0; c < kObservedColumns; ++c) (field.*catalog::kColumns[c].values).push_back(values[c]);
    }
  }
  field.source_id.resize(field.ra.size());
  return field;
}

}  // namespace tidalbench::mock
