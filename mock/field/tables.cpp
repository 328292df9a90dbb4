#include "mock/field/tables.hpp"

#include <numeric>

namespace tidalbench::mock {
namespace {

/// By Vose's (1991) method: each entry that is short of the mean is filled up from one that is over it.
std::vector<FieldTables::Alias> alias_table(const Census& census) {
  std::vector<FieldTables::Alias> cells;
  std::vector<double> counts;
  const std::size_t kinds = census.galaxy.components().size();
  for (auto stars = census.stars.begin(); const Eigen::Vector2d& node : census.nodes) {
    const auto add = [&](double count, std::size_t kind, std::size_t modulus) {
      if (!(count > 0)) return;
      const Eigen::Array2i place = node.array().cast<int>() + Census::kNodesPerRadius;
      const std::int32_t code = place.x() << 8 * FieldTables::kNodeX | place.y() << 8 * FieldTables::kNodeY |
                                static_cast<int>(modulus << 8 * FieldTables::kModulus | kind << 8 * FieldTables::kKind);
      cells.push_back({1, code, code});
      counts.push_back(count);
    };
    for (std::size_t i = 0; i < kinds * Census::kModuli; ++i) add(*stars++, i / Census::kModuli, i % Census::kModuli);
    add(census.quasars / static_cast<double>(census.nodes.size()), kinds, 0);
  }
  const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / static_cast<double>(counts.size());
  std::vector<std::size_t> under, over;
  for (std::size_t i = 0; i < counts.size(); ++i) (counts[i] < mean ? under : over).push_back(i);
  while (!under.empty() && !over.empty()) {
    const std::size_t filled = under.back(), giver = over.back();
    cells[filled].share = static_cast<float>(counts[filled] / mean);
    cells[filled].other = cells[giver].own;
    under.pop_back();
    if ((counts[giver] -= mean - counts[filled]) >= mean) continue;
    over.pop_back();
    under.push_back(giver);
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

FieldTables::FieldTables(const Scene& given, const Census& counts)
    : scene(given),
      census(counts),
      gaia(dynamic_cast<const ScannedGaia&>(given.telescope)),
      cells(alias_table(counts)) {
  for (const FieldComponent& component : census.galaxy.components()) {
    add_population(component.population, *this);
    const Eigen::Vector3f sigma = component.dispersion_kms.cast<float>();
    motions.push_back({sigma.x(), sigma.y(), sigma.z(), static_cast<float>(component.rotation_kms),
                       component.structure == Structure::kHalo ? 1.0F : 0.0F});
  }
  // What is looked up for a quasar is not used.
  knots.resize(knots.size() + kKnots);
  last_knots.resize(last_knots.size() + kSteps);
  motions.emplace_back();

  sun_kpc = census.sun.point_along(Eigen::Vector3d::Zero(), 0);
  reflex_kms = -scene.settings.sun.velocity_kms;
  for (int axis = 0; axis < 3; ++axis)
    to_galaxy.col(axis) = census.sun.point_along(Eigen::Vector3d::Unit(axis), 1) - sun_kpc;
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
