// Short streams whose motion changes fast. They leave a cell of motion within a degree or two, and so show in no arc.
#include "detector/tracks/course.hpp"

namespace tidalbench::detector::tracks {

/// In each of many discs, and for each angle and gradient g, the stars are counted by their place t across the axis and
/// by μ − g s, where μ is the motion that the window leaves free. In the field these two are independent.
std::vector<Arc> find_streaks(const Stars& stars, double radius, const Window& window) {
  constexpr int kAngles = 24, kPlaces = 28, kMotions = 80, kSteepest = 3;
  constexpr float kMotionStep = 0.4F, kGradientStep = 0.4F, kCellRadius = 0.7F;  // in mas/yr, and for each degree
  constexpr double kNarrowWindow = 0.7;  // in mas/yr: the stars of a wider one are too many to show a streak
  constexpr double kSigmas = 1.5, kLeastSignificance = 4;
  constexpr std::size_t kMost = 3;
  if (window.sigma > kNarrowWindow) return {};
  const bool in_phi = window.axis == Axis::kMuLambda;
  const auto reach = static_cast<float>(std::max(1.5, radius / 10)), step = 2 * reach / kPlaces;
  const int side = static_cast<int>(radius / reach) + 1;
  std::vector<std::vector<Eigen::Array3f>> discs(static_cast<std::size_t>((2 * side + 1) * (2 * side + 1)));
  const auto center = [&](int number) { return static_cast<float>(number - side) * reach; };
  for (const Star& star : stars) {
    const float free = in_phi ? star.mu_phi : star.mu_lambda, fixed = in_phi ? star.mu_lambda : star.mu_phi;
    if (std::abs(fixed - window.center) > kSigmas * window.sigma || (usual_classes(star) >> kBright & 1U) == 0)
      continue;
    for (const int corner : {0, 1, 2, 3}) {
      const int i = static_cast<int>(std::floor(star.x / reach)) + side + corner / 2;
      const int j = static_cast<int>(std::floor(star.y / reach)) + side + corner % 2;
      const Eigen::Array3f at(star.x - center(i), star.y - center(j), free / kMotionStep + kMotions / 2.0F);
      if (at.head<2>().square().sum() < 0.99F * reach * reach) discs[i * (2 * side + 1) + j].push_back(at);
    }
  }
  std::vector<Arc> best(discs.size());
#pragma omp parallel for schedule(dynamic)
  for (int disc = 0; disc < std::ssize(discs); ++disc) {
    for (int trial = 0; trial < kAngles * (2 * kSteepest + 1) && !discs[disc].empty(); ++trial) {
      const double angle = std::numbers::pi * (trial % kAngles) / kAngles;
      const auto cosine = static_cast<float>(std::cos(angle)), sine = static_cast<float>(std::sin(angle));
      const int steps = trial / kAngles - kSteepest;
      const float gradient = kGradientStep * static_cast<float>(steps);
      Eigen::Array<float, kPlaces, kMotions> counts = Eigen::Array<float, kPlaces, kMotions>::Zero();
      for (const Eigen::Array3f& at : discs[disc]) {
        const float motion = at[2] - gradient / kMotionStep * (at[0] * cosine + at[1] * sine);
        if (motion < 0 || motion >= kMotions) continue;
        ++counts(static_cast<int>((at[1] * cosine - at[0] * sine + reach) / step), static_cast<int>(motion));
      }
      const auto strips = (counts.topRows<kPlaces - 1>() + counts.bottomRows<kPlaces - 1>()).eval();
      const auto seen = (strips.leftCols<kMotions - 1>() + strips.rightCols<kMotions - 1>()).eval();
      const auto due =
          (seen.rowwise().sum().matrix() * seen.colwise().sum().matrix() / (seen.sum() + 1)).array().eval();
      const auto scores = (3 * (seen - due).max(0).square() / (seen + 2 * due + 1)).eval();
      if (std::sqrt(scores.maxCoeff()) <= best[disc].significance) continue;
      int place = 0, motion = 0;
      const double score = scores.maxCoeff(&place, &motion);
      const Axes axes{cosine, sine, radius};
      const double x = center(disc / (2 * side + 1)), y = center(disc % (2 * side + 1));
      const double middle = axes.s(x, y), offset = axes.t(x, y) - reach + (place + 1.0) * step;
      const float free = (static_cast<float>(motion + 1) - kMotions / 2.0F) * kMotionStep;
      const auto fixed = static_cast<float>(window.center);
      const Cell cell{in_phi ? free : fixed, in_phi ? fixed : free, kCellRadius, kBright};
      best[disc] = {angle, offset, 0, 2 * step, middle - reach, middle + reach, cell, std::sqrt(score)};
      (in_phi ? best[disc].phi_gradient : best[disc].lambda_gradient) = gradient;
    }
  }
  std::erase_if(best, [](const Arc& arc) { return arc.significance < kLeastSignificance; });
  std::ranges::stable_sort(best, std::greater(), &Arc::significance);
  best.resize(std::min(best.size(), kMost));
  return best;
}

}  // namespace tidalbench::detector::tracks
