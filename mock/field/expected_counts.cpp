#include "mock/field/expected_counts.hpp"

namespace tidalbench::mock {
namespace {

GalaxySettings galaxy_of(const MockSettings& settings) {
  GalaxySettings galaxy = settings.field.galaxy;
  galaxy.fitted = galaxy.fitted.value_or(settings.sky.dusty());
  return galaxy;
}

}  // namespace

ExpectedCounts::ExpectedCounts(const Scene& scene)
    : galaxy(galaxy_of(scene.settings)),
      sun(scene.settings.sun),
      to_icrs(catalog::SkyFrame::patch(scene.progenitor.patch_center).rotation().transpose()),
      reach_g(scene.faintest_g(0)),
      spacing(2 * std::sin(scene.settings.patch.radius_deg * catalog::kRadPerDeg / 2) / kNodesPerRadius) {
  for (int i = -kNodesPerRadius; i <= kNodesPerRadius; ++i) {
    for (int j = -kNodesPerRadius; j <= kNodesPerRadius; ++j) {
      const bool reaches_patch =
          std::hypot(std::max(std::abs(i) - 1, 0), std::max(std::abs(j) - 1, 0)) < kNodesPerRadius;
      if (reaches_patch) nodes.emplace_back(i, j);
    }
  }
  const double solid_angle = spacing * spacing;
  const std::size_t kinds = galaxy.components().size();
  stars.resize(nodes.size() * kinds * kModuli);
#pragma omp parallel for
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const Eigen::Vector3d direction = direction_at(spacing * nodes[node]);
    for (std::size_t k = 0; k < kModuli; ++k) {
      const double modulus = kFirstModulus + kModulusStep * static_cast<double>(k);
      const double d = kpc_at(modulus);
      const double volume = solid_angle * d * d * d * std::numbers::ln10 / 5 * kModulusStep;
      const Eigen::Vector3d position = sun.point_along(direction, d);
      for (std::size_t kind = 0; kind < kinds; ++kind) {
        const FieldComponent& component = galaxy.components()[kind];
        stars[(node * kinds + kind) * kModuli + k] =
            volume * galaxy.density(component, position) * component.population.stars_per_msun(reach_g - modulus);
      }
    }
  }
  const double square_degrees = static_cast<double>(nodes.size()) * solid_angle / std::pow(catalog::kRadPerDeg, 2);
  quasars = scene.settings.field.quasars * square_degrees * std::pow(10.0, kQuasarSlope * (reach_g - 20.5));
}

}  // namespace tidalbench::mock
