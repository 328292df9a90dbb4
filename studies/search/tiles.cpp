#include "studies/search/tiles.hpp"

#include <set>

#include "catalog/units.hpp"
#include "detector/tracks/findings.hpp"

namespace tidalbench::studies {
namespace {

using Directions = std::vector<Eigen::Vector3d>;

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

/// Whether both are bound objects, and one lies within the other and moves with it.
bool same_clump(const detector::Detection& a, const detector::Detection& b) {
  constexpr double kSameMotion = 1;  // mas/yr
  const std::optional<detector::Track>& first = a.pass.track;
  const std::optional<detector::Track>& second = b.pass.track;
  if (!first || !second || first->reach_deg == 0 || second->reach_deg == 0) return false;
  const catalog::SkyVector here = catalog::to_vector(first->points[0].icrs);
  const catalog::SkyVector there = catalog::to_vector(second->points[0].icrs);
  return here.direction.dot(there.direction) > cosine_of(std::max(first->reach_deg, second->reach_deg)) &&
         (here.motion - there.motion).norm() < kSameMotion;
}

/// Merges the detections of all tiles, best first. Each track is compared with the others in a frame centred on it,
/// where differences of coordinates are true angles.
std::vector<detector::Detection> joined_across(std::vector<detector::Detection> parts, const catalog::Patch& patch,
                                               const detector::DetectSettings& settings) {
  std::vector<detector::Detection> found;
  const auto move_all = [](std::span<detector::Detection> detections, catalog::SkyPosition center) {
    for (detector::Detection& detection : detections) {
      if (detection.pass.track) move_to(*detection.pass.track, catalog::SkyFrame::patch(center));
    }
  };
  // A later detection may bridge two earlier detections, so this repeats until nothing more is joined.
  for (std::size_t before = 0; before != parts.size(); parts = std::exchange(found, {})) {
    before = parts.size();
    std::ranges::stable_sort(parts, {}, &detector::Detection::log10_p);
    for (detector::Detection& part : parts) {
      if (std::ranges::any_of(found, [&](const auto& known) { return same_clump(known, part); })) continue;
      if (part.pass.track) {
        const catalog::SkyPosition middle = frame_of(*part.pass.track).origin();
        move_all(found, middle);
        move_all(std::span(&part, 1), middle);
      }
      detector::tracks::add_detection(found, std::move(part), patch, settings);
    }
  }
  move_all(parts, catalog::center_of(patch));
  return parts;
}

/// The centres of the tiles, or an empty list if the stars fit in one patch.
std::vector<catalog::SkyPosition> tiles_of(const detector::Prepared& stars, double radius_deg) {
  constexpr double kLargestWhole = 1.3;  // in radii
  const catalog::Patch& patch = stars.patch;
  const double farthest = cosine_of(kLargestWhole * radius_deg);
  if (std::ranges::all_of(stars.rows, [&](catalog::Row row) {
        return std::hypot(patch.phi[row], patch.lambda[row]) < radius_deg ||
               catalog::unit_vector({patch.phi[row], patch.lambda[row]}).x() >= farthest;
      }))
    return {};
  return tiles_over(thinned_directions(stars, kTilingStep * radius_deg),
                    catalog::unit_vector(catalog::center_of(patch)), radius_deg);
}

}  // namespace

/// A greedy cover: the outermost uncovered direction gets the tile that covers the most other uncovered directions.
std::vector<catalog::SkyPosition> tiles_over(const Directions& places, const Eigen::Vector3d& middle,
                                             double radius_deg) {
  constexpr double kWellInside = 0.8;  // in radii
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
                             const Listener& listener) {
  const double radius = settings.patch.radius_deg;
  const std::vector<catalog::SkyPosition> centers = tiles_of(stars, radius);
  if (centers.empty()) return search(stars, settings, listener);
  listener.notes(fmt::format("the stars cover more than a patch, and are searched in {} tiles of {:g} degrees",
                             centers.size(), radius));
  const auto tiles = static_cast<double>(centers.size());
  Settings strict = settings;
  strict.detect.max_p /= tiles;
  ModeRunner::Run merged;
  std::size_t searched = 0;
  std::string first_failure;
  for (double done = 0; const catalog::SkyPosition& center : centers) {
    catalog::Rows rows = stars.rows;
    std::erase_if(rows, [&](catalog::Row row) {
      return std::abs(stars.patch.dec[row] - center.dec) > radius ||
             catalog::separation_deg(center, {stars.patch.ra[row], stars.patch.dec[row]}) > radius;
    });
    catalog::Patch tile = catalog::take(stars.patch, rows);
    catalog::set_center(tile, center);
    ModeRunner::Run run;
    const std::string failure = detector::failure_of([&] {
      run = search(detector::Prepared(tile, strict.detect, strict.axis), strict,
                   {[&](double share) { listener.progress((done + share) / tiles); }, listener.notes});
      ++searched;
    });
    if (first_failure.empty()) first_failure = failure;
    merged.p_value = std::min(merged.p_value, tiles * run.p_value);
    for (detector::Detection& found : run.detections) {
      found.p_value *= tiles;
      found.log10_p += std::log10(tiles);
      found.pass.ranking.rows = catalog::take(rows, found.pass.ranking.rows);
      merged.detections.push_back(std::move(found));
    }
    ++done;
  }
  if (searched == 0) throw InputError("{}", first_failure);
  if (searched < centers.size())
    listener.notes(fmt::format("{} tiles are left out; the first: {}", centers.size() - searched, first_failure));
  merged.detections = joined_across(std::move(merged.detections), stars.patch, settings.detect);
  return merged;
}

}  // namespace tidalbench::studies
