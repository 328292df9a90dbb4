#include "detector/tracks/sky.hpp"

#include <algorithm>
#include <bit>
#include <boost/sort/spreadsort/integer_sort.hpp>

#include "base/memory.hpp"
#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "cwola/hash.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
namespace {

using catalog::kRadPerDeg;

/// Of a proper motion in (mas/yr)², for a table without errors: about Gaia's run with G, and its value near G = 19.5.
float usual_variance(float g) { return 0.003F + 0.6F * std::exp(1.5F * (std::min(g, 22.0F) - 20)); }
constexpr float kVarianceWithoutG = 0.3F;

/// Every few of the stars, some 20,000 in all, which is plenty for a quantile.
template <class Value>
std::vector<double> thinned(const Stars& stars, Value value) {
  std::vector<double> values;
  for (std::size_t i = 0; i < stars.size(); i += 1 + stars.size() / 20000)
    values.push_back(std::invoke(value, stars[i]));
  return values;
}

/// Equal values share the lowest of their ranks.
template <class Value>
void set_ranks(Stars& stars, Value value, std::uint8_t Star::*rank) {
  std::vector<double> sorted = thinned(stars, value);
  std::ranges::sort(sorted);
  std::array<float, 256> edges{};
  for (std::size_t k = 0; k < edges.size(); ++k)
    edges[k] = static_cast<float>(sorted[k * sorted.size() / edges.size()]);
  for_each_place(stars.size(), [&](std::size_t i) {
    const float own = std::invoke(value, stars[i]);
    unsigned below = 0;
    for (unsigned step = 128; step > 0; step /= 2) below += edges[below + step] < own ? step : 0;
    stars[i].*rank = static_cast<std::uint8_t>(below);
  });
}

void set_error_ranks(Stars& stars) {
  std::array<double, 256> sums{};
  std::array<double, 256> counts{};
  for (const Star& star : stars) {
    sums[star.g_rank] += std::sqrt(star.variance);
    ++counts[star.g_rank];
  }
  const auto excess = [&](const Star& star) {
    return static_cast<float>(std::sqrt(star.variance) * counts[star.g_rank] / (sums[star.g_rank] + 1e-9));
  };
  set_ranks(stars, excess, &Star::error_rank);
}

/// A smoothed histogram for each third in colour and in G. Its cells grow away from the field's peak, where stars are
/// few.
void set_field_density(Stars& stars) {
  constexpr int kBins = 80;
  constexpr float kScale = 3;  // mas/yr
  constexpr float kStep = 0.1F;
  const auto mid_phi = static_cast<float>(catalog::median(thinned(stars, &Star::mu_phi)));
  const auto mid_lambda = static_cast<float>(catalog::median(thinned(stars, &Star::mu_lambda)));
  const auto class_of = [](const Star& star) { return star.color_rank / 86 * 3 + star.g_rank / 86; };
  std::vector<Grid> grids(9, Grid::Zero(kBins, kBins));
  std::vector<GridPlace> places;
  reserve_large(places, stars.size());
  places.resize(stars.size(), {grids[0], 0, 0});
  for_each_place(stars.size(), [&](std::size_t i) {
    Star& star = stars[i];
    const float u = (star.mu_phi - mid_phi) / kScale;
    const float v = (star.mu_lambda - mid_lambda) / kScale;
    const float stretch_u = std::sqrt(1 + u * u);
    const float stretch_v = std::sqrt(1 + v * v);
    const auto bin = [](float x, float stretch) {
      return kBins / 2.0F + std::copysign(std::log(std::abs(x) + stretch), x) / kStep;
    };
    places[i] = {grids[0], bin(u, stretch_u), bin(v, stretch_v)};
    star.field = 1 / (stretch_u * stretch_v * kScale * kScale * kStep * kStep);
  });
  for (std::size_t i = 0; i < stars.size(); ++i) places[i].add(grids[class_of(stars[i])], 1);
  for (Grid& grid : grids) {
    const double count = grid.sum() + 1;
    const double sigma = std::max(1.0, 8 * std::pow(count, -1.0 / 6));
    grid = (0.95 * smoothed(grid, sigma, sigma) + 0.05 * smoothed(grid, 8, 8) + 1.0 / (kBins * kBins)) / count;
  }
  for_each_place(stars.size(), [&](std::size_t i) {
    stars[i].field *= static_cast<float>(places[i].read(grids[class_of(stars[i])]));
  });
}

/// By a hash of their places and motions. Any first part of them is then a random sample, and no result depends on the
/// order of a file's rows. Rows of one place and motion are one star, whatever their ids, and would pass for a pair.
void sort_by_values(Stars& stars) {
  const auto bits = [](float a, float b) { return std::bit_cast<std::uint64_t>(std::array{a, b}); };
  const auto index_bits = static_cast<unsigned>(std::bit_width(stars.size()));
  std::vector<std::uint64_t> keys(stars.size());
  for_each_place(stars.size(), [&](std::size_t i) {
    const Star& star = stars[i];
    keys[i] = cwola::draw(bits(star.x, star.y), bits(star.mu_phi, star.mu_lambda)) >> index_bits << index_bits | i;
  });
  // The keys are uniform, so their highest bits share them out evenly.
  constexpr unsigned kShareBits = 8;
  const Rows starts =
      sort_into_bins(keys, 1U << kShareBits, [](std::uint64_t key) { return key >> (64 - kShareBits); });
#pragma omp parallel for
  for (std::size_t bin = 1; bin < starts.size(); ++bin)
    boost::sort::spreadsort::integer_sort(keys.begin() + starts[bin - 1], keys.begin() + starts[bin]);
  Stars sorted;
  reserve_large(sorted, stars.size());
  sorted.resize(stars.size());
  for_each_place(keys.size(),
                 [&](std::size_t i) { sorted[i] = stars[keys[i] & ((std::uint64_t{1} << index_bits) - 1)]; });
  const auto values = [](const Star& star) { return std::array{star.x, star.y, star.mu_phi, star.mu_lambda}; };
  sorted.erase(std::ranges::unique(sorted, {}, values).begin(), sorted.end());
  stars = std::move(sorted);
}

}  // namespace

Sky::Sky(const Prepared& prepared, bool use_errors, bool ranked) {
  const Patch& patch = prepared.patch;
  const auto in_use = [&](const char* name) {
    return std::ranges::count(prepared.features, catalog::find_column(name)) > 0;
  };
  const bool has_color = in_use("bp_rp");
  const bool has_g = in_use("phot_g_mean_mag");
  has_photometry = has_color && has_g;
  const bool error_columns = use_errors && !patch.pmra_error.empty() && !patch.pmdec_error.empty();
  std::size_t with_errors = 0;
  reserve_large(stars, prepared.rows.size());
  for (const Row row : prepared.rows) {
    if (!prepared.eligible[row]) continue;
    const auto phi = static_cast<float>(patch.phi[row] * kRadPerDeg);
    const auto lambda = static_cast<float>(patch.lambda[row] * kRadPerDeg);
    const float depth = std::cos(phi) * std::cos(lambda);
    if (depth < 0.499F)
      throw InputError("stars lie over 60 degrees from the centre; cut a patch with --center and --radius");
    const auto per_depth = static_cast<float>(1 / (depth * kRadPerDeg));
    Star star{std::sin(phi) * std::cos(lambda) * per_depth,
              std::sin(lambda) * per_depth,
              static_cast<float>(patch.mu_phi[row]),
              static_cast<float>(patch.mu_lambda[row]),
              has_color ? static_cast<float>(patch.bp_rp[row]) : 0,
              has_g ? static_cast<float>(patch.phot_g_mean_mag[row]) : 0,
              NAN,
              0,
              row};
    if (error_columns)
      star.variance = static_cast<float>(std::pow(patch.pmra_error[row], 2) + std::pow(patch.pmdec_error[row], 2)) / 2;
    with_errors += star.variance >= 0 ? 1 : 0;
    if (!(star.variance >= 0)) star.variance = has_g ? usual_variance(star.g) : kVarianceWithoutG;
    radius = std::max<double>(radius, star.x * star.x + star.y * star.y);
    stars.push_back(star);
  }
  sort_by_values(stars);
  if (stars.size() < kFewest)
    throw InputError("too few stars: a track needs {}, and {} pass the cuts", kFewest, stars.size());
  radius = std::max(std::sqrt(radius), 1e-3);
  typical_error = std::sqrt(catalog::median(thinned(stars, &Star::variance)));
  has_errors = 2 * with_errors > stars.size();
  if (ranked) rank();
}

void Sky::rank() {
  set_ranks(stars, &Star::color, &Star::color_rank);
  set_ranks(stars, &Star::g, &Star::g_rank);
  if (has_errors) set_error_ranks(stars);
  set_field_density(stars);
}

Eigen::Vector2d project(const catalog::Rotated& place) {
  const Eigen::Vector3d direction = catalog::unit_vector({place.phi, place.lambda});
  return direction.tail<2>() / (direction.x() * kRadPerDeg);
}

catalog::Rotated unproject(double x, double y) {
  const catalog::SkyPosition place =
      catalog::sky_position(Eigen::Vector3d(1, x * kRadPerDeg, y * kRadPerDeg).normalized());
  return {std::remainder(place.ra, 360), place.dec};
}

}  // namespace tidalbench::detector::tracks
