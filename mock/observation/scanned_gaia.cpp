#include "mock/observation/scanned_gaia.hpp"

#include "catalog/sky_noise.hpp"
#include "mock/observation/scanning.hpp"

namespace tidalbench::mock {
namespace {

/// Real counts turn over at G = 20.74 where there are 23 transits, and at 20.86 where there are 51. Gaia detects
/// nothing past 21, however often it looks; and it gives no solution from fewer than five.
PatchGrid<6>::Values node_of(const Coverage& c) {
  constexpr double kTransitsAtLimit = 25, kGainPerFold = 0.15, kLargestGain = 0.2, kFewestTransits = 5, kBlind = -20;
  const double gain = c.transits < kFewestTransits
                          ? kBlind
                          : std::min(kGainPerFold * std::log(c.transits / kTransitsAtLimit), kLargestGain);
  PatchGrid<6>::Values values;
  std::ranges::copy(
      std::array{gain, 1 / std::sqrt(std::max(c.transits, 1.0)), c.parallax, c.pmra, c.pmdec, c.correlation},
      values.begin());
  return values;
}

PatchGrid<6> coverage_grid(const GaiaRelease& release, const catalog::SkyMap* map, catalog::SkyPosition center,
                           double radius_deg) {
  const ScanningLaw law(release);
  if (map == nullptr) {
    return {center, radius_deg, [&](const Eigen::Vector3d& middle, double radius_rad) {
              return [part = law.near(middle, radius_rad)](const Eigen::Vector3d& direction) {
                return node_of(part.at(direction));
              };
            }};
  }
  return {center, radius_deg, everywhere([map, usual = law.typical()](const Eigen::Vector3d& direction) {
            const double transits = map->at(direction);
            const double scale = std::sqrt(usual.transits / std::max(transits, 1.0));
            return node_of({transits, scale * usual.parallax, scale * usual.pmra, scale * usual.pmdec});
          })};
}

PatchGrid<3> bias_grid(const GaiaRelease& release, catalog::SkyPosition center, double radius_deg, catalog::Seed seed) {
  constexpr double kSmallCellDeg = 0.4;
  const Systematics& measured = *release.systematics;
  const Errors current = typical_errors(release, {}), reference = typical_errors(gaia_release(measured.release), {});
  std::vector<catalog::SkyNoise> fields;
  std::array<double, 3> means{};
  for (std::size_t k = 0; k < 3; ++k) {
    const Systematics::Part& s = k == 0 ? measured.parallax : measured.proper_motion;
    const double mas = 1e-3 * (k == 0 ? current.parallax / reference.parallax : current.pmra / reference.pmra);
    // Three octaves stand for the exponential.
    const double each = mas * s.large / std::numbers::sqrt3;
    const std::array<catalog::SkyNoise::Octave, 4> octaves{
        {{0.4 * s.scale_deg, each},
         {1.2 * s.scale_deg, each},
         {2.8 * s.scale_deg, each},
         {kSmallCellDeg, mas * std::sqrt(s.total * s.total - s.large * s.large)}}};
    fields.emplace_back(catalog::Random(seed, catalog::Stage::kSystematics, k), octaves);
    means[k] = mas * s.mean;
  }
  return {center, radius_deg, everywhere([&](const Eigen::Vector3d& direction) {
            PatchGrid<3>::Values values;
            for (std::size_t k = 0; k < 3; ++k) values[k] = static_cast<float>(means[k] + fields[k].at(direction));
            return values;
          })};
}

/// Reduces the random scatter of errors and correlations by the part that the scanning law already explains.
GaiaSettings with_residual_scatter(GaiaSettings settings, const ScanningChoice& choice) {
  constexpr double kResidualScatter = 0.75, kResidualCorrelation = 0.6;
  if (choice.scanned) settings.scatter *= kResidualScatter;
  if (choice.scanned && choice.transits == nullptr) settings.correlation *= kResidualCorrelation;
  return settings;
}

}  // namespace

ScannedGaia::ScannedGaia(const GaiaSettings& settings, const ScanningChoice& choice, catalog::SkyPosition center,
                         double radius_deg, double max_parallax_mas, catalog::Seed seed)
    : uniform_(with_residual_scatter(settings, choice), center, radius_deg, max_parallax_mas, seed) {
  if (choice.systematics) biases_ = bias_grid(settings.release, center, radius_deg, seed);
  if (!choice.scanned) return;
  coverage_ = coverage_grid(settings.release, choice.transits, center, radius_deg);
  for (const auto& node : coverage_->nodes()) deepest_ = std::max<double>(deepest_, node[0]);
}

ScannedGaia::Conditions ScannedGaia::conditions_at(const Eigen::Vector3d& direction) const {
  const double visits = uniform_.log_visits(direction);
  const double scale = visits == 0 ? 1 : std::exp(-visits / 2);
  const auto [gain, per_root, parallax, pmra, pmdec, correlation] =
      coverage_ ? coverage_->at(direction) : PatchGrid<6>::Values{0, 1, 1, 1, 1, 0};
  Errors factors{scale * parallax, scale * pmra, scale * pmdec, correlation, scale * per_root, scale * per_root};
  if (biases_)
    std::tie(factors.parallax_bias, factors.pmra_bias, factors.pmdec_bias) = std::tuple_cat(biases_->at(direction));
  return {gain + Gaia::kDepthPerFold * visits, factors};
}

Errors ScannedGaia::usual_errors(const Magnitudes& apparent) const {
  const GaiaRelease& release = settings().release;
  return coverage_ && release.has_errors() ? errors_of_one_transit(apparent) : typical_errors(release, apparent);
}

std::optional<Errors> ScannedGaia::detect(const TrueStar& star, catalog::Random& random) const {
  const auto [depth, here] = conditions_at(star.direction);
  if (!uniform_.sees(star.apparent.g - depth, 0, random)) return std::nullopt;
  const Errors usual = usual_errors(star.apparent);
  Errors errors = uniform_.scattered({usual.parallax * here.parallax, usual.pmra * here.pmra, usual.pmdec * here.pmdec,
                                      here.correlation, usual.g * here.g, usual.color * here.color},
                                     0, random);
  std::tie(errors.parallax_bias, errors.pmra_bias, errors.pmdec_bias) =
      std::tie(here.parallax_bias, here.pmra_bias, here.pmdec_bias);
  return errors;
}

}  // namespace tidalbench::mock
