#include "detector/guided/stream.hpp"

#include <numeric>

namespace tidalbench::detector::guided {

Track track_of(const Model& model, const Stars& stars, catalog::SkyPosition center) {
  Track track;
  const Nodes share = model.members / (model.members.sum() + 1e-300);
  track.members = model.members.sum();
  track.mu_phi = (share * model.mu_phi.values).sum();
  track.mu_lambda = (share * model.mu_lambda.values).sum();
  track.width_deg = (share * model.width).sum();

  // The length that holds the middle four fifths of the members, from the stars, since a clump is shorter than a node.
  std::vector<std::pair<double, double>> along;
  double total = 0;
  const std::vector<float> chances = probabilities(model, stars);
  for (std::size_t i = 0; i < stars.size(); ++i) {
    if (chances[i] < 0.05) continue;
    along.emplace_back(stars[i].x * model.cosine + stars[i].y * model.sine, chances[i]);
    total += chances[i];
  }
  std::ranges::sort(along);
  double sum = 0;
  for (std::size_t i = 1; i < along.size(); ++i) {
    sum += along[i - 1].second;
    if (sum > 0.1 * total && sum < 0.9 * total) track.length_deg += along[i].first - along[i - 1].first;
  }

  const catalog::SkyFrame frame = catalog::SkyFrame::patch(center);
  double before = 0;
  for (int node = 0; node < kNodes; before += share[node++]) {
    if (before + share[node] < 0.01 || before > 0.99) continue;
    const double s = model.radius * Along::places()[node];
    const double t = model.track.values[node];
    catalog::Rotated place = unproject(s * model.cosine - t * model.sine, s * model.sine + t * model.cosine);
    place.mu_phi = model.mu_phi.values[node];
    place.mu_lambda = model.mu_lambda.values[node];
    track.points.push_back({place, frame.to_icrs(place), model.width[node], model.members[node]});
  }
  return track;
}

std::vector<float> probabilities(const Model& model, const Stars& stars) {
  std::vector<float> chances(stars.size());
  for (std::size_t i = 0; i < stars.size(); ++i)
    chances[i] = static_cast<float>(1 - 1 / (1 + model.odds(model.place(stars[i]))));
  return chances;
}

}  // namespace tidalbench::detector::guided
