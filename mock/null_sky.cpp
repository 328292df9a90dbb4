#include "mock/null_sky.hpp"

#include <algorithm>
#include <numbers>

namespace tidalbench::mock {
namespace {

struct PlacedStar {
  double x, y;
  catalog::Row row;
};

/// Reorders both lists so that entries with the same index lie close together. Each list is split in half along the
/// same random direction, and the halves are aligned recursively.
void align(std::span<PlacedStar> a, std::span<PlacedStar> b, catalog::Random& random) {
  if (a.size() < 2) return;
  const double angle = random.uniform(0, std::numbers::pi);
  const auto along = [c = std::cos(angle), s = std::sin(angle)](const PlacedStar& star) {
    return c * star.x + s * star.y;
  };
  const std::size_t half = a.size() / 2;
  for (const std::span<PlacedStar> stars : {a, b})
    std::ranges::nth_element(stars, stars.begin() + static_cast<std::ptrdiff_t>(half), {}, along);
  align(a.first(half), b.first(half), random);
  align(a.subspan(half), b.subspan(half), random);
}

}  // namespace

catalog::Patch null_sky(const catalog::Patch& stars, double mixing_deg, catalog::Seed seed) {
  catalog::Random random(seed, catalog::Stage::kNullSky);
  std::vector<PlacedStar> places, moved;
  for (catalog::Row row = 0; row < stars.size(); ++row) {
    places.push_back({stars.phi[row], stars.lambda[row], row});
    moved.push_back(
        {stars.phi[row] + mixing_deg * random.normal(), stars.lambda[row] + mixing_deg * random.normal(), row});
  }
  align(places, moved, random);
  // Motions move in the patch's frame, since north may turn across a patch.
  const catalog::SkyPosition center = catalog::center_of(stars);
  const auto frame = catalog::SkyFrame::patch(center);
  const bool rounded = single_precision(stars.pmra);
  catalog::Patch mixed = stars;
  for (std::size_t i = 0; i < places.size(); ++i) {
    const catalog::Row star = moved[i].row;
    const catalog::Icrs sky = frame.to_icrs({places[i].x, places[i].y, stars.mu_phi[star], stars.mu_lambda[star]});
    mixed.ra[star] = stars.ra[places[i].row];
    mixed.dec[star] = stars.dec[places[i].row];
    mixed.pmra[star] = rounded ? static_cast<float>(sky.pmra) : sky.pmra;
    mixed.pmdec[star] = rounded ? static_cast<float>(sky.pmdec) : sky.pmdec;
  }
  catalog::set_center(mixed, center);
  return mixed;
}

double reach_deg(const catalog::Patch& stars) {
  const catalog::SkyPosition center = catalog::center_of(stars);
  double reach = 0;
  for (std::size_t row = 0; row < stars.size(); ++row)
    reach = std::max(reach, catalog::separation_deg(center, {stars.ra[row], stars.dec[row]}));
  return reach;
}

bool single_precision(const catalog::Column& column) {
  return std::ranges::all_of(column, [](double v) { return std::isnan(v) || static_cast<float>(v) == v; });
}

}  // namespace tidalbench::mock
