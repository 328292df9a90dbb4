// The null of a track: stars that are so alike that, without a stream, they could swap their proper motions.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <span>

namespace tidalbench::detector::tracks {

/// Halves the stars by each of their four `traits` in turn, and visits each group that is small enough. The last trait
/// is the place along the track.
template <class Near, class Visit>
void for_each_group(std::span<Near> stars, const Visit& visit, std::size_t depth = 0) {
  constexpr std::size_t kLargestGroup =
      48;  // larger ones would hold stars less alike, and smaller ones too few to swap
  if (stars.size() <= kLargestGroup) return visit(stars);
  const std::size_t half = stars.size() / 2;
  std::ranges::nth_element(stars, stars.begin() + static_cast<std::ptrdiff_t>(half), {}, [&](const Near& star) {
    // A trait that the patch lacks is the same for all, and leaves the split to the place.
    return std::pair(star.traits[depth % 4], star.traits[3]);
  });
  for_each_group(stars.first(half), visit, depth + 1);
  for_each_group(stars.subspan(half), visit, depth + 1);
}

/// The chance of a sum Σ v as large as the one seen, with v = ln(1 + o) for a star of odds o:
///   ln p ≤ min over θ of  Σ ln ⟨exp θv⟩ − θ Σ v    (Chernoff 1952),
/// with ⟨⟩ over a star's swaps. That is a true p-value only for stars that had no part in setting the odds.
class SwapBound {
 public:
  /// exp θv at θ = ¼, ½, 1, 1½ and 2, which take only square roots.
  using Tilts = Eigen::Array<double, 5, 1>;
  [[nodiscard]] static Tilts tilted(double odds) {
    const double ratio = 1 + odds;
    const double root = std::sqrt(ratio);
    return {std::sqrt(root), root, ratio, ratio * root, ratio * ratio};
  }

  /// `means` are those of `tilted` over the star's swaps, which include the one that changes nothing.
  void add(double own_odds, const Tilts& means) {
    // The groups cannot match stars exactly. This share of the statistic's mean is not counted as signal.
    constexpr double kSystematicShare = 0.04;
    bounds_ += (1 + kSystematicShare) * means.log() - Tilts{0.25, 0.5, 1, 1.5, 2} * std::log1p(own_odds);
  }

  /// `swapped(donor)` is the star's odds after a swap with one of its group, which includes itself.
  template <class Group, class Swapped>
  void add(double own_odds, const Group& group, const Swapped& swapped) {
    Tilts moments = Tilts::Zero();
    for (const auto& donor : group) moments += tilted(swapped(donor));
    add(own_odds, moments / static_cast<double>(group.size()));
  }

  [[nodiscard]] double log_p() const { return std::min(bounds_.minCoeff(), 0.0); }

 private:
  Tilts bounds_ = Tilts::Zero();
};

}  // namespace tidalbench::detector::tracks
