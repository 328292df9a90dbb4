#include "detector/guided/groups.hpp"

namespace tidalbench::detector::guided {
namespace {

constexpr std::size_t kLargestGroup = 48;

/// Halves the stars by each trait in turn, and visits each group that is small enough.
template <class Visit>
void halve(std::span<NearStar> stars, std::size_t depth, const Visit& visit) {
  if (stars.size() <= kLargestGroup) return visit(stars);
  const std::size_t half = stars.size() / 2;
  std::ranges::nth_element(stars, stars.begin() + static_cast<std::ptrdiff_t>(half), {}, [&](const NearStar& star) {
    // A trait that the patch lacks is the same for all, and leaves the split to the place.
    return std::pair(star.traits[depth % 4], star.traits[3]);
  });
  halve(stars.first(half), depth + 1, visit);
  halve(stars.subspan(half), depth + 1, visit);
}

}  // namespace

bool near_track(const Model& model, const Placed& at) {
  return std::abs(at.t - at.along.read(model.track.values)) <= 4 * at.along.read(model.width) + model.radius / 6;
}

void for_each_group(const Model& model, const Stars& stars,
                    const std::function<void(std::span<const NearStar>)>& visit) {
  std::vector<NearStar> near;
  for (const Star& star : stars) {
    const Placed at = model.place(star);
    if (!near_track(model, at)) continue;
    near.push_back({at,
                    {star.color, star.g, static_cast<float>(star.error_rank),
                     static_cast<float>(at.along.read(Along::places()))}});
  }
  halve(near, 0, visit);
}

}  // namespace tidalbench::detector::guided
