#include "detector/guided/significance.hpp"

namespace tidalbench::detector::guided {
namespace {

constexpr std::size_t kLargestGroup = 48;
/// The groups cannot match stars exactly. This share of the statistic's mean is not counted as signal.
constexpr double kSystematicShare = 0.04;

struct Member {
  Placed at;
  /// Colour, G, error and place along the track.
  std::array<float, 4> traits;
};

/// Halves the stars by each trait in turn, and visits each group that is small enough.
template <class Visit>
void for_each_group(std::span<Member> stars, std::size_t depth, const Visit& visit) {
  if (stars.size() <= kLargestGroup) return visit(stars);
  const std::size_t half = stars.size() / 2;
  std::ranges::nth_element(stars, stars.begin() + static_cast<std::ptrdiff_t>(half), {}, [&](const Member& star) {
    // A trait that the patch lacks is the same for all, and leaves the split to the place.
    return std::pair(star.traits[depth % 4], star.traits[3]);
  });
  for_each_group(stars.first(half), depth + 1, visit);
  for_each_group(stars.subspan(half), depth + 1, visit);
}

}  // namespace

double swap_log_p(const Model& model, const Stars& stars) {
  std::vector<Member> near;
  for (const Star& star : stars) {
    const Placed at = model.place(star);
    const double reach = 4 * at.along.read(model.width) + model.radius / 6;
    if (std::abs(at.t - at.along.read(model.track.values)) > reach) continue;
    near.push_back({at,
                    {star.color, star.g, static_cast<float>(star.error_rank),
                     static_cast<float>(at.along.read(Along::places()))}});
  }
  // With v = ln(1 + odds): ln p ≤ Σ ln mean(exp(θ v)) − θ Σ v for every θ.
  using Tilts = Eigen::Array<double, 5, 1>;
  const Tilts tilts{0.25, 0.5, 1, 1.5, 2};
  Tilts bound = Tilts::Zero();
  for_each_group(near, 0, [&](std::span<Member> group) {
    for (const Member& star : group) {
      const Match own = model.match(star.at);
      if (std::abs(own.off_track) > 3 * own.width) continue;
      const double weight = star.at.along.read(model.strength) * own.profile * star.at.cmd.read(model.sequence);
      Tilts moments = Tilts::Zero();
      for (const Member& donor : group) {
        Placed swapped = star.at;
        swapped.star.mu_phi = donor.at.star.mu_phi;
        swapped.star.mu_lambda = donor.at.star.mu_lambda;
        swapped.star.field = donor.at.star.field;
        const double ratio = 1 + weight * model.match(swapped).motion;
        const double root = std::sqrt(ratio);
        moments += Tilts{std::sqrt(root), root, ratio, ratio * root, ratio * ratio};
      }
      bound += (1 + kSystematicShare) * (moments / static_cast<double>(group.size())).log() -
               tilts * std::log1p(weight * own.motion);
    }
  });
  return std::min(bound.minCoeff(), 0.0);
}

}  // namespace tidalbench::detector::guided
