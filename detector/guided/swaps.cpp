#include "detector/guided/swaps.hpp"

#include "cwola/hash.hpp"
#include "detector/tracks/swaps.hpp"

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

/// Within this lie the track and enough of the field beside it.
double near_edge(const Model& model, double width) { return 4.5 * width + model.radius / 6; }

bool is_near(const Model& model, const Star& star) {
  const Placed at = model.place(star);
  return std::abs(at.t - at.along.read(model.track.values)) <= near_edge(model, at.along.read(model.width));
}

std::vector<NearStar> stars_near(const Model& model, const Stars& stars) {
  return collected<NearStar>(
      stars, [&](const Star& star) { return is_near(model, star); },
      [&](const Star& star) {
        const Plotted at = model.plot(star);
        const auto place = static_cast<float>(at.along.read(Along::places()));
        return NearStar{at, {star.color, star.g, static_cast<float>(star.error_rank), place}};
      });
}

/// With the field on the left of the track, with that on its right, and with both.
constexpr int kSides = 3;
using Bounds = std::array<SwapBound, kSides>;
using Sides = Eigen::Array<double, kSides, 1>;
using Tilts = SwapBound::Tilts;

/// Stars whose odds cannot reach this are left out of a test.
constexpr double kLeastOdds = 0.004;
/// Higher odds count as this. Where the field has no star of a motion they have no end, and would make the bound loose.
constexpr double kMostOdds = 200;

Tilts tilted(double odds) { return SwapBound::tilted(std::min(odds, kMostOdds)); }

/// 1 for each side whose test has a star that lies so many widths off the track.
Sides sides_of(double widths) {
  return {widths <= Model::kOnTrack ? 1.0 : 0.0, widths >= -Model::kOnTrack ? 1.0 : 0.0, 1.0};
}

Bounds swap_motions(const Model& model, std::span<NearStar> near) {
  Bounds bounds;
  std::vector<Sides> sides;
  for_each_group(near, [&](std::span<const NearStar> group) {
    sides.clear();
    Sides counts = Sides::Zero();
    float rarest = INFINITY;
    for (const NearStar& star : group) {
      const Offsets own = model.offsets(star.at);
      counts += sides.emplace_back(sides_of(own.off_track / own.width));
      rarest = std::min(rarest, star.at.star.field);
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (sides[i].prod() == 0) continue;
      const NearStar& star = group[i];
      const Match own = model.match(star.at);
      const double weight = star.at.along.read(model.strength) * own.profile * star.at.cmd.read(model.sequence);
      if (weight * Model::kMotionNorm < kLeastOdds * own.variance * rarest) continue;
      const double mu_phi = star.at.star.mu_phi - own.off_phi;
      const double mu_lambda = star.at.star.mu_lambda - own.off_lambda;
      std::array<Tilts, kSides> sums{Tilts::Zero(), Tilts::Zero(), Tilts::Zero()};
      for (std::size_t j = 0; j < group.size(); ++j) {
        const Star& donor = group[j].at.star;
        const Tilts tilts = tilted(
            weight * Model::motion(donor.mu_phi - mu_phi, donor.mu_lambda - mu_lambda, own.variance, donor.field));
        for (int side = 0; side < kSides; ++side) sums[side] += sides[j][side] * tilts;
      }
      for (int side = 0; side < kSides; ++side)
        bounds[side].add(std::min(weight * own.motion, kMostOdds), sums[side] / counts[side]);
    }
  });
  return bounds;
}

/// Where a star could have lain across the track at one node: the lengths that the footprint covers.
struct Places {
  static constexpr int kOnTrack = 12, kBeside = 12;

  Places(const Model& model, const Footprint& footprint, int node) {
    constexpr int kCuts = 4;
    const double width = model.width[node];
    const double flank = near_edge(model, width) - Model::kOnTrack * width;
    for (int cut = 0; cut < kCuts; ++cut) {
      const double place = Along::places()[node] + ((2.0 * cut + 1) / kCuts - 1) / (kNodes - 1);
      const auto cover = [&](double off_track) {
        const double s = model.radius * place;
        const double t = Along(place).read(model.track.values) + off_track;
        return footprint.at(s * model.cosine - t * model.sine, s * model.sine + t * model.cosine);
      };
      for (int i = 0; i < kOnTrack; ++i) on[i] += cover(widths_at(i) * width) * 2 * Model::kOnTrack * width / kOnTrack;
      for (int i = 0; i < kBeside; ++i) {
        const double out = Model::kOnTrack * width + flank * (i + 0.5) / kBeside;
        beside += Sides(cover(-out), cover(out), cover(-out) + cover(out)) * flank / kBeside;
      }
    }
  }

  [[nodiscard]] static double widths_at(int i) { return Model::kOnTrack * ((2.0 * i + 1) / kOnTrack - 1); }

  Eigen::Array<double, kOnTrack, 1> on = Eigen::Array<double, kOnTrack, 1>::Constant(kTiny);
  Sides beside = Sides::Zero();
};

Bounds swap_places(const Model& model, std::span<const NearStar> near, const Footprint& footprint) {
  std::vector<Places> places;
  places.reserve(kNodes);
  for (int node = 0; node < kNodes; ++node) places.emplace_back(model, footprint, node);
  Bounds bounds;
  for (const NearStar& star : near) {
    const Match own = model.match(star.at);
    const double weight = star.at.along.read(model.strength) * own.motion * star.at.cmd.read(model.sequence);
    if (weight * Model::profile(0, own.width) < kLeastOdds) continue;
    const Places& here = places[std::lround(star.at.along.share() * (kNodes - 1))];
    Tilts on = Tilts::Zero();
    for (int i = 0, j = Places::kOnTrack - 1; i < j; ++i, --j)
      on += (here.on[i] + here.on[j]) * tilted(weight * Model::profile(Places::widths_at(i) * own.width, own.width));
    const Sides sides = sides_of(own.off_track / own.width);
    for (int side = 0; side < kSides; ++side) {
      if (sides[side] == 0) continue;
      bounds[side].add(std::min(sides.prod() * weight * own.profile, kMostOdds),
                       (on + here.beside[side]) / (here.on.sum() + here.beside[side]));
    }
  }
  return bounds;
}

double log_p_of(const Bounds& bounds) {
  constexpr double kOneSide = 2.5;  // a true stream keeps more than 1 / this of its ln p
  return std::max({bounds[2].log_p(), kOneSide * bounds[0].log_p(), kOneSide * bounds[1].log_p()});
}

}  // namespace

double swap_log_p(const Model& model, const Stars& stars, const Footprint& footprint) {
  std::vector<NearStar> near = stars_near(model, stars);
  const double log_p = log_p_of(swap_places(model, near, footprint));
  return log_p == 0 ? 0 : std::max(log_p, log_p_of(swap_motions(model, near)));
}

Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key) {
  constexpr double kHoleOdds = 0.02;  // the members below these odds are too few to be found again
  Stars left;
  reserve_large(left, stars.size());
  for_each_wanted(
      stars, [&](const Star& star) { return !is_near(model, star); }, [&](const Star& star) { left.push_back(star); });
  std::vector<NearStar> near = stars_near(model, stars);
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
