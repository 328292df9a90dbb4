#include "mock/field/tables.hpp"

#include <numeric>

namespace tidalbench::mock {
namespace {

/// Builds the table by Vose's (1991) method: each entry below the mean weight is filled up from an entry above it.
std::vector<FieldTables::Alias> alias_table(const ExpectedCounts& counts) {
  std::vector<FieldTables::Alias> cells;
  std::vector<double> weights;
  const std::size_t kinds = counts.galaxy.components().size();
  for (auto stars = counts.stars.begin(); const Eigen::Vector2d& node : counts.nodes) {
    const auto add = [&](double count, std::size_t kind, std::size_t modulus) {
      if (!(count > 0)) return;
      const Eigen::Array2i place = node.array().cast<int>() + ExpectedCounts::kNodesPerRadius;
      const std::int32_t code = place.x() << 8 * FieldTables::kNodeX | place.y() << 8 * FieldTables::kNodeY |
                                static_cast<int>(modulus << 8 * FieldTables::kModulus | kind << 8 * FieldTables::kKind);
      cells.push_back({1, code, code});
      weights.push_back(count);
    };
    for (std::size_t i = 0; i < kinds * ExpectedCounts::kModuli; ++i)
      add(*stars++, i / ExpectedCounts::kModuli, i % ExpectedCounts::kModuli);
    add(counts.quasars / static_cast<double>(counts.nodes.size()), kinds, 0);
  }
  const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
  std::vector<std::size_t> under, over;
  for (std::size_t i = 0; i < weights.size(); ++i) (weights[i] < mean ? under : over).push_back(i);
  while (!under.empty() && !over.empty()) {
    const std::size_t filled = under.back(), donor = over.back();
    cells[filled].share = static_cast<float>(weights[filled] / mean);
    cells[filled].alias = cells[donor].cell;
    under.pop_back();
    if ((weights[donor] -= mean - weights[filled]) >= mean) continue;
    over.pop_back();
    under.push_back(donor);
  }
  return cells;
}

double magnitude_at(int step) { return FieldTables::kBrightest + 1.0 * step / FieldTables::kStepsPerMagnitude; }

void add_population(const Population& population, FieldTables& tables) {
  const double all = population.stars_per_msun(INFINITY);
  const auto knot_at = [&](double stars) {
    return std::max(FieldTables::kKnots + FieldTables::kKnotsPerFold * std::log(stars / all), 0.0);
  };
  const std::size_t first = tables.knots.size();
  double count = 0;
  population.for_each_piece([&](const Magnitudes& star, double stars) {
    tables.knots.resize(first + std::lround(knot_at(count += stars)),
                        {static_cast<float>(star.g), static_cast<float>(star.bp), static_cast<float>(star.rp)});
  });
  for (int step = 0; step < FieldTables::kSteps; ++step)
    tables.last_knots.push_back(static_cast<float>(knot_at(population.stars_per_msun(magnitude_at(step)))));
}

}  // namespace

FieldTables::FieldTables(const Scene& patch_scene, const ExpectedCounts& expected)
    : scene(patch_scene),
      counts(expected),
      gaia(dynamic_cast<const ScannedGaia&>(patch_scene.telescope)),
      cells(alias_table(expected)) {
  for (const FieldComponent& component : counts.galaxy.components()) {
    add_population(component.population, *this);
    const Eigen::Vector3f sigma = component.dispersion_kms.cast<float>();
    motions.push_back({sigma.x(), sigma.y(), sigma.z(), static_cast<float>(component.rotation_kms),
                       component.structure == Structure::kHalo ? 1.0F : 0.0F});
  }
  // Padding for the quasars, whose values are looked up with the stars' and then discarded.
  knots.resize(knots.size() + kKnots);
  last_knots.resize(last_knots.size() + kSteps);
  motions.emplace_back();

  sun_kpc = counts.sun.point_along(Eigen::Vector3d::Zero(), 0);
  reflex_kms = -scene.settings.sun.velocity_kms;
  for (int axis = 0; axis < 3; ++axis)
    to_galaxy.col(axis) = counts.sun.point_along(Eigen::Vector3d::Unit(axis), 1) - sun_kpc;
  from_galaxy = to_galaxy.transpose();

  const Errors bright = gaia.usual_errors({});
  pmra_per_parallax = bright.parallax > 0 ? bright.pmra / bright.parallax : 0;
  pmdec_per_parallax = bright.parallax > 0 ? bright.pmdec / bright.parallax : 0;
  for (int step = 0; step < kSteps; ++step) {
    const double magnitude = magnitude_at(step);
    const Errors errors = gaia.usual_errors({.g = magnitude, .bp = magnitude});
    parallax_errors.push_back(static_cast<float>(errors.parallax));
    g_errors.push_back(static_cast<float>(errors.g));
    bp_variances.push_back(static_cast<float>(errors.color * errors.color));
    rp_variances.push_back(
        static_cast<float>(std::pow(gaia.usual_errors({.rp = magnitude}).color, 2) - bright.color * bright.color));
  }
}

}  // namespace tidalbench::mock
