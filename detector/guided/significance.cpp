#include "detector/guided/significance.hpp"

#include "detector/guided/groups.hpp"

namespace tidalbench::detector::guided {
namespace {

/// The groups cannot match stars exactly. This share of the statistic's mean is not counted as signal.
constexpr double kSystematicShare = 0.04;

}  // namespace

double swap_log_p(const Model& model, const Stars& stars) {
  // With v = ln(1 + odds): ln p ≤ Σ ln mean(exp(θ v)) − θ Σ v for every θ.
  using Tilts = Eigen::Array<double, 5, 1>;
  const Tilts tilts{0.25, 0.5, 1, 1.5, 2};
  Tilts bound = Tilts::Zero();
  for_each_group(model, stars, [&](std::span<const NearStar> group) {
    for (const NearStar& star : group) {
      const Match own = model.match(star.at);
      if (std::abs(own.off_track) > 3 * own.width) continue;
      const double weight = star.at.along.read(model.strength) * own.profile * star.at.cmd.read(model.sequence);
      Tilts moments = Tilts::Zero();
      for (const NearStar& donor : group) {
        const double ratio = 1 + weight * model.match(star.with_motion_of(donor)).motion;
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
