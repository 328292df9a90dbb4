#include "detector/guided/bound.hpp"

#include <numeric>

#include "detector/guided/fit.hpp"
#include "detector/tracks/findings.hpp"
#include "detector/tracks/footprint.hpp"

namespace tidalbench::detector::guided {

SetAside::SetAside(Sky& sky, std::span<const Clump> clumps) {
  for (const Clump& clump : clumps) {
    const auto holds = [&](const Star& star) { return clump.holds(star); };
    if (sky.stars.size() - std::ranges::count_if(sky.stars, holds) < Sky::kFewest) continue;
    std::ranges::copy_if(sky.stars, std::back_inserter(clumps_.emplace_back()), holds);
    std::erase_if(sky.stars, holds);
  }
  if (sky.has_photometry) level_dust(sky.stars, sky.radius);
  sky.rank();
}

std::pair<Stars, std::vector<float>> SetAside::chances(const Model& model, Stars stars) const {
  std::vector<float> all = model.chances(stars);
  for (const Stars& clump : clumps_) {
    std::vector<float> own = model.chances(clump);
    if (std::accumulate(own.begin(), own.end(), 0.0) > model.members.sum()) std::ranges::fill(own, 0);
    stars.insert(stars.end(), clump.begin(), clump.end());
    all.insert(all.end(), own.begin(), own.end());
  }
  return {std::move(stars), std::move(all)};
}

Detection describe(const Clump& clump, const Stars& stars, const Search& search, std::size_t ranked) {
  constexpr double kSurroundings = 2.5;        // in reaches
  constexpr std::size_t kEnoughStars = 30000;  // for the fit
  constexpr double kSignificance = 5;
  Clump around = clump;
  around.reach *= kSurroundings;
  Stars near;
  const auto centered = [&](Star star) {
    star.x -= static_cast<float>(clump.x);
    star.y -= static_cast<float>(clump.y);
    return star;
  };
  for (const Star& star : stars) {
    if (around.holds(star)) near.push_back(star);
  }
  Stars some;
  const std::size_t stride = 1 + near.size() / kEnoughStars;
  for (std::size_t i = 0; i < near.size(); i += stride) some.push_back(centered(near[i]));
  const double half = clump.size / 2;
  const Model model = fit_arc({0, 0, 0, half, -half, half, clump.cell, kSignificance}, some, around.reach);
  std::erase_if(near, [&](const Star& star) { return !clump.holds(star); });
  std::ranges::transform(near, near.begin(), centered);
  std::vector<float> chances = model.chances(near);
  Track track = track_of(model, near, chances, *search.stars.patch.center);
  track.members = std::accumulate(chances.begin(), chances.end(), kTiny);
  track.reach_deg = clump.reach;
  catalog::Rotated middle =
      unproject(clump.x + around.reach * model.mean(Along::places()), clump.y + model.mean(model.track.values));
  std::tie(middle.mu_phi, middle.mu_lambda) = std::tie(track.mu_phi, track.mu_lambda);
  track.points = {
      {middle, catalog::SkyFrame::patch(*search.stars.patch.center).to_icrs(middle), track.width_deg, track.members}};
  for (const Star& star : stars) {
    if (near.size() >= ranked) break;
    if (!clump.holds(star)) near.push_back(star);
  }
  chances.resize(near.size());
  Detection found = detection_of(clump.log_p, track, near, chances, search);
  found.histograms = histograms_of(
      track, stars, [&](const Star& star) { return clump.holds(star) ? model.without_motion(centered(star)) : 0; });
  return found;
}

std::optional<Clump> clump_in(const Model& model, const Stars& stars) {
  constexpr double kLeastChance = 0.2, kClumpShare = 0.55;
  const auto chance_of = [&](const Star& star) { return 1 - 1 / (1 + model.odds(model.plot(star))); };
  auto along = collected<std::pair<double, double>>(
      stars, [&](const Star& star) { return chance_of(star) > kLeastChance; },
      [&](const Star& star) {
        return std::pair(star.x * model.cosine + star.y * model.sine, std::pow(chance_of(star), 2));
      });
  double total = 0;
  for (const auto& [place, weight] : along) total += weight;
  std::ranges::sort(along);
  // A stretch is a node long, or as long as the stream is wide, up to two nodes.
  const double node_deg = 2 * model.radius / (kNodes - 1);
  const double size = std::clamp(3 * model.mean(model.width), node_deg, 2 * node_deg);
  Eigen::Array2d inside = Eigen::Array2d::Zero();
  Eigen::Array2d best = inside;
  for (std::size_t first = 0, last = 0; last < along.size(); ++last) {
    inside += along[last].second * Eigen::Array2d(1, along[last].first);
    for (; along[first].first < along[last].first - size; ++first)
      inside -= along[first].second * Eigen::Array2d(1, along[first].first);
    if (inside[0] > best[0]) best = inside;
  }
  if (best[0] <= kClumpShare * total) return std::nullopt;
  const double s = best[1] / best[0];
  const Along at(s / model.radius);
  const double t = at.read(model.track.values);
  return Clump{
      s * model.cosine - t * model.sine,
      s * model.sine + t * model.cosine,
      size,
      size / 2,
      {static_cast<float>(at.read(model.mu_phi.values)), static_cast<float>(at.read(model.mu_lambda.values)), 1}};
}

}  // namespace tidalbench::detector::guided
