#include "studies/search/tiles.hpp"

#include <set>

#include "catalog/units.hpp"
#include "detector/tracks/findings.hpp"

namespace tidalbench::studies {
namespace {

using Directions = std::vector<Eigen::Vector3d>;

/// A tile covers the sky out to this many of its radii. The rest is its overlap with others.
constexpr double kWellInside = 0.8;

double cosine_of(double degrees) { return std::cos(std::min(degrees, 180.0) * catalog::kRadPerDeg); }

/// Thins the stars to one direction in each occupied cell of a cubic grid with this side.
Directions thinned_directions(const detector::Prepared& stars, double side_deg) {
  std::set<std::array<long, 3>> seen;
  Directions directions;
  for (const catalog::Row row : stars.rows) {
    const Eigen::Vector3d direction = catalog::unit_vector({stars.patch.ra[row], stars.patch.dec[row]});
    const Eigen::Vector3d cube = direction / (side_deg * catalog::kRadPerDeg);
    if (seen.insert({std::lround(cube.x()), std::lround(cube.y()), std::lround(cube.z())}).second)
      directions.push_back(direction);
  }
  return directions;
}

/// Expresses a track's points and its mean proper motion in the frame of another patch.
void move_to(detector::Track& track, const catalog::SkyFrame& frame) {
  Eigen::Array3d sums(0, 0, 1e-9);
  for (detector::TrackPoint& point : track.points) {
    point.in_patch = frame.from_icrs(point.icrs);
    sums += point.members * Eigen::Array3d(point.in_patch.mu_phi, point.in_patch.mu_lambda, 1);
  }
  track.mu_phi = sums[0] / sums[2];
  track.mu_lambda = sums[1] / sums[2];
}

/// Merges the detections of all tiles, best first. A later detection may bridge two earlier ones, so this repeats until
/// nothing more is joined.
std::vector<detector::Detection> joined_across(std::vector<detector::Detection> parts, const catalog::Patch& patch,
                                               const detector::DetectSettings& settings) {
  std::vector<detector::Detection> found;
  for (std::size_t before = 0; before != parts.size(); parts = std::exchange(found, {})) {
    before = parts.size();
    std::ranges::stable_sort(parts, {}, &detector::Detection::log10_p);
    for (detector::Detection& part : parts) detector::tracks::add_detection(found, std::move(part), patch, settings);
  }
  for (detector::Detection& whole : parts) {
    if (whole.pass.track) move_to(*whole.pass.track, catalog::SkyFrame::patch(catalog::center_of(patch)));
  }
  return parts;
}

struct Tile {
  /// Once it has been searched: what was found, with the rows of the whole table, or why nothing could be.
  std::optional<ModeRunner::Run> run;
  std::string failure;
};

catalog::Rows rows_in(const detector::Prepared& stars, const TileClaims& tile) {
  catalog::Rows rows = stars.rows;
  std::erase_if(rows, [&](catalog::Row row) {
    return std::abs(stars.patch.dec[row] - tile.center.dec) > tile.radius_deg ||
           catalog::separation_deg(tile.center, {stars.patch.ra[row], stars.patch.dec[row]}) > tile.radius_deg;
  });
  return rows;
}

bool fits_in_patch(const detector::Prepared& stars, double radius_deg) {
  constexpr double kLargestWhole = 1.3;  // in radii
  const catalog::Patch& patch = stars.patch;
  const double farthest = cosine_of(kLargestWhole * radius_deg);
  return std::ranges::all_of(stars.rows, [&](catalog::Row row) {
    return Eigen::Vector2d(patch.phi[row], patch.lambda[row]).norm() < radius_deg ||
           catalog::unit_vector({patch.phi[row], patch.lambda[row]}).x() >= farthest;
  });
}

/// None if the stars fit in one patch. A tile of too many stars is dropped, and the sky that the other tiles leave
/// uncovered gets tiles of half the radius.
std::vector<TileClaims> tiles_of(const detector::Prepared& stars, const Settings& settings) {
  constexpr double kLeastRadiusDeg = 0.1;
  std::vector<TileClaims> tiles;
  double radius = settings.patch.radius_deg;
  if (fits_in_patch(stars, radius)) {
    if (stars.rows.size() <= settings.most_stars) return tiles;
    radius /= 2;
  }
  for (bool too_dense = true; std::exchange(too_dense, false); radius /= 2) {
    Directions places = thinned_directions(stars, kTilingStep * radius);
    for (const TileClaims& tile : tiles) {
      std::erase_if(places,
                    [center = catalog::unit_vector(tile.center), least = cosine_of(kWellInside * tile.radius_deg)](
                        const Eigen::Vector3d& place) { return place.dot(center) >= least; });
    }
    for (const auto center : tiles_over(places, catalog::unit_vector(catalog::center_of(stars.patch)), radius)) {
      tiles.push_back({center, radius});
      if (radius < kLeastRadiusDeg || rows_in(stars, tiles.back()).size() <= settings.most_stars) continue;
      tiles.pop_back();
      too_dense = true;
    }
  }
  return tiles;
}

}  // namespace

void follow_streams(std::span<const TileClaims> tiles,
                    const std::function<void(std::size_t, std::span<const detector::Lead>)>& search) {
  const auto is_among = [](const detector::Lead& lead, std::span<const detector::Lead> others) {
    return std::ranges::any_of(others, [&](const auto& other) { return same_stream(other.track, lead.track); });
  };
  for (bool again = true; std::exchange(again, false);) {
    for (const TileClaims& own : tiles) {
      const auto inside = [&](const detector::TrackPoint& point) {
        return catalog::separation_deg(own.center, {point.icrs.ra, point.icrs.dec}) < own.radius_deg;
      };
      std::vector<detector::Lead> leads;
      for (const TileClaims& other : tiles) {
        for (const detector::Lead& lead : other.streams) {
          if (&other != &own && !lead.track.compact() && std::ranges::count_if(lead.track.points, inside) >= 2 &&
              !is_among(lead, leads))
            leads.push_back(lead);
        }
      }
      const auto is_found = [&](const detector::Lead& lead) { return is_among(lead, own.streams); };
      if (own.leads && (leads.size() <= *own.leads || std::ranges::all_of(leads, is_found))) continue;
      search(&own - tiles.data(), leads);
      again = true;
    }
  }
}

/// A greedy cover: the outermost uncovered direction gets the tile that covers the most other uncovered directions.
std::vector<catalog::SkyPosition> tiles_over(const Directions& places, const Eigen::Vector3d& middle,
                                             double radius_deg) {
  const auto within = [](const Directions& all, const Eigen::Vector3d& center, double degrees) {
    Directions near;
    std::ranges::copy_if(all, std::back_inserter(near), [&, least = cosine_of(degrees)](const Eigen::Vector3d& place) {
      return place.dot(center) >= least;
    });
    return near;
  };
  std::vector<catalog::SkyPosition> centers;
  const double inside = cosine_of(kWellInside * radius_deg);
  for (Directions uncovered = places; !uncovered.empty();) {
    const Eigen::Vector3d outermost =
        std::ranges::min(uncovered, {}, [&](const auto& place) { return place.dot(middle); });
    const Directions near = within(uncovered, outermost, 2 * radius_deg);
    const Eigen::Vector3d center = std::ranges::max(
        within(places, outermost, (kWellInside - kTilingStep) * radius_deg), {}, [&](const Eigen::Vector3d& trial) {
          return std::ranges::count_if(near, [&](const Eigen::Vector3d& place) { return place.dot(trial) >= inside; });
        });
    std::erase_if(uncovered, [&](const Eigen::Vector3d& place) { return place.dot(center) >= inside; });
    centers.push_back(catalog::sky_position(center));
  }
  return centers;
}

ModeRunner::Run search_tiles(const detector::Prepared& stars, const Settings& settings, const TileSearch& search,
                             std::span<const detector::Lead> leads, const Listener& listener) {
  std::vector<TileClaims> claims = tiles_of(stars, settings);
  if (claims.empty()) return search(stars, settings, leads, listener);
  const double widest = claims.front().radius_deg, narrowest = claims.back().radius_deg;
  listener.notes(fmt::format("the stars are more than a patch holds, and are searched in {} tiles of {}{:g} degrees",
                             claims.size(), narrowest < widest ? fmt::format("{:g} to ", narrowest) : "", widest));
  const auto count = static_cast<double>(claims.size());
  Settings strict = settings;
  strict.detect.max_p /= count;
  std::vector<Tile> tiles(claims.size());
  double done = 0;
  follow_streams(claims, [&](std::size_t number, std::span<const detector::Lead> own) {
    const catalog::SkyPosition center = claims[number].center;
    strict.patch.radius_deg = claims[number].radius_deg;
    const catalog::Rows rows = rows_in(stars, claims[number]);
    catalog::Patch part = catalog::take(stars.patch, rows);
    catalog::set_center(part, center);
    Tile& tile = tiles[number];
    tile.failure = detector::failure_of([&] {
      tile.run =
          search(detector::Prepared(part, strict.detect, strict.axis), strict, own.empty() ? leads : own,
                 {[&](double share) { listener.progress(std::min((done + share) / count, 1.0)); }, listener.notes});
      claims[number] = {center, strict.patch.radius_deg, own.size()};
      for (detector::Detection& found : tile.run->detections) {
        found.pass.ranking.rows = catalog::take(rows, found.pass.ranking.rows);
        claims[number].add(found.pass.track, found.log10_p);
      }
    });
    if (!tile.failure.empty()) claims[number].leads = SIZE_MAX;
    ++done;
  });
  ModeRunner::Run merged;
  for (Tile& tile : tiles) {
    if (!tile.run) continue;
    merged.p_value = std::min(merged.p_value, count * tile.run->p_value);
    for (detector::Detection& found : tile.run->detections) {
      found.p_value *= count;
      found.log10_p += std::log10(count);
      merged.detections.push_back(std::move(found));
    }
  }
  std::erase_if(tiles, [](const Tile& tile) { return tile.run.has_value(); });
  if (tiles.size() == claims.size()) throw InputError("{}", tiles[0].failure);
  if (!tiles.empty())
    listener.notes(fmt::format("{} tiles are left out; the first: {}", tiles.size(), tiles[0].failure));
  merged.detections = joined_across(std::move(merged.detections), stars.patch, settings.detect);
  return merged;
}

}  // namespace tidalbench::studies
