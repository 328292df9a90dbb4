// Stars near a track, in groups so alike that without a stream they could swap their proper motions.
#include "detector/tracks/swaps.hpp"
#include "cwola/hash.hpp"
#include "detector/guided/fit.hpp"

namespace tidalbench::detector::guided {
namespace {

struct NearStar {
  Plotted at;
  /// Colour, G, error and place along the track.
  std::array<float, 4> traits;

  [[nodiscard]] Plotted with_motion_of(const NearStar& donor) const {
    Plotted swapped = at;
    swapped.star.mu_phi = donor.at.star.mu_phi;
    swapped.star.mu_lambda = donor.at.star.mu_lambda;
    swapped.star.field = donor.at.star.field;
    return swapped;
  }
};

/// The stars within four widths and a sixth of the radius: on the track, and enough of the field beside it. The others
/// are added to `far`, if that is given.
std::vector<NearStar> stars_near(const Model& model, const Stars& stars, Stars* far = nullptr) {
  std::vector<NearStar> near;
  for (const Star& star : stars) {
    const Plotted at = model.plot(star);
    if (std::abs(at.t - at.along.read(model.track.values)) <= 4 * at.along.read(model.width) + model.radius / 6) {
      near.push_back({at,
                      {star.color, star.g, static_cast<float>(star.error_rank),
                       static_cast<float>(at.along.read(Along::places()))}});
    } else if (far != nullptr) {
      far->push_back(star);
    }
  }
  return near;
}

}  // namespace

double swap_log_p(const Model& model, const Stars& stars) {
  SwapBound bound;
  std::vector<NearStar> near = stars_near(model, stars);
  for_each_group(std::span(near), [&](std::span<const NearStar> group) {
    for (const NearStar& star : group) {
      const Match own = model.match(star.at);
      if (std::abs(own.off_track) > Model::kOnTrack * own.width) continue;
      const double weight = star.at.along.read(model.strength) * own.profile * star.at.cmd.read(model.sequence);
      bound.add(weight * own.motion, group,
                [&](const NearStar& donor) { return weight * model.match(star.with_motion_of(donor)).motion; });
    }
  });
  return bound.log_p();
}

Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key) {
  constexpr double kHoleOdds = 0.02;  // the members below these odds are too few to be found again
  Stars left;
  std::vector<NearStar> near = stars_near(model, stars, &left);
  std::uint64_t draws = 0;
  std::vector<const NearStar*> field;
  for_each_group(std::span(near), [&](std::span<const NearStar> group) {
    field.clear();
    for (const NearStar& star : group) {
      const double odds = model.odds(star.at);
      if (odds <= kHoleOdds) left.push_back(star.at.star);
      if ((cwola::draw_signed(key, draws++) + 1) / 2 < 1 / (1 + odds)) field.push_back(&star);
    }
    for (const NearStar* star : field) {
      const Plotted swapped = star->with_motion_of(*field[cwola::draw(key, draws++) % field.size()]);
      if (model.odds(swapped) > kHoleOdds) left.push_back(swapped.star);
    }
  });
  return left;
}

}  // namespace tidalbench::detector::guided
