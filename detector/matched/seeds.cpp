#include "detector/matched/seeds.hpp"

#include <Eigen/Geometry>
#include <bit>
#include <numbers>

#include "catalog/units.hpp"

namespace tidalbench::detector::matched {
namespace {

/// One radial velocity in each lane.
constexpr int kVelocities = 8;
constexpr float kVelocityStep = 80;
using Lanes = std::array<float, kVelocities>;

constexpr float velocity_of(int lane) { return kVelocityStep * (static_cast<float>(lane) - (kVelocities - 1) / 2.0F); }

/// The kinds of stream that are tried: σ in degrees, members in a degree, and the number of turns.
struct Kind {
  float width, strength;
  int turns;
};
constexpr std::array<Kind, 3> kKinds{{{0.2F, 2, 14}, {0.5F, 3.5F, 7}, {1.2F, 7, 3}}};
constexpr int kFan = 24;

/// An orbit is tabulated at stations along the sky, and scored on four stretches. In degrees.
constexpr int kStations = 9, kStretches = 4;
constexpr float kStationStep = 2.75F, kHalfLength = kStationStep * (kStations - 1) / 2;
constexpr std::array<std::pair<int, int>, 6> kLengths{{{0, 2}, {1, 3}, {2, 4}, {0, 3}, {1, 4}, {0, 4}}};
/// Half of the band across the track over which a star could have lain.
constexpr float kHalfBand = 5.5F;
/// Gaussians are drawn as (1 − χ² / 12)⁵ in motion and (1 − χ² / 8)⁴ across the track, which end.
constexpr float kMotionEnd = 12, kTrackEnd = 8, kTrackNorm = 0.435F;

struct Station {
  Lanes mu_phi, mu_lambda;
  /// 1 / the part of the band that the footprint covers.
  float per_band;
};

/// Σ ln f for each track of the fan and, after those, for each kind spread over the band. It is kept as a product and
/// its binary exponent, since a logarithm costs more than all the rest.
struct LogSums {
  static constexpr int kCount = (kFan + kKinds.size()) * kVelocities;
  /// With odds up to this, so many factors stay within a float.
  static constexpr float kMostOdds = 100;
  static constexpr int kMostFactors = 12;

  LogSums() { products.fill(1); }

  [[gnu::always_inline]] void multiply(int track, float profile, const Lanes& odds) {
#pragma omp simd
    for (int i = 0; i < kVelocities; ++i) products[track * kVelocities + i] *= 1 + profile * odds[i];
  }
  [[gnu::always_inline]] void carry() {
#pragma omp simd
    for (int i = 0; i < kCount; ++i) {
      const auto bits = std::bit_cast<std::int32_t>(products[i]);
      exponents[i] += static_cast<float>((bits >> 23) - 127);
      products[i] = std::bit_cast<float>((bits & 0x7FFFFF) | 0x3F800000);
    }
    factors = 0;
  }
  /// After `carry`, to within 0.06.
  [[nodiscard]] float log(int i) const { return std::numbers::ln2_v<float> * (exponents[i] + products[i] - 1); }

  alignas(32) std::array<float, kCount> products, exponents{};
  int factors = 0;
};

/// The orbits through a star, as parabolas in time:  X(τ) = X₀ + V τ + a τ² / 2.
struct Fan {
  /// False for a star too slow to have a direction, or too fast to be bound.
  bool lay_out(const Likely& star, const Slice& slice, const Scene& scene) {
    constexpr double kSlowest = 30, kFastest = 520;  // km/s across the sky
    const double kpc = kpc_of(slice.modulus);
    const double kms = catalog::kKmsPerMasYrKpc * kpc;
    const Bearings at(star.x, star.y);
    const Vector3d& sun = scene.galaxy.sun_velocity;
    const Vector3d reflex = sun - sun.dot(at.out) * at.out;
    const Vector3d across = kms * (star.mu_phi * at.east + star.mu_lambda * at.north) + reflex;
    const double speed = across.norm();
    if (speed < kSlowest || speed > kFastest) return false;
    const Vector3d ahead = across / speed;
    const Vector3d pull = scene.galaxy.acceleration(kpc * at.out);
    const Eigen::Vector2d heading = (ahead.tail<2>() * at.out.x() - at.out.tail<2>() * ahead.x()).normalized();
    std::tie(cosine, sine) = std::pair(static_cast<float>(heading.x()), static_cast<float>(heading.y()));
    bend = static_cast<float>(pull.dot(at.out.cross(ahead)) * kpc / (2 * speed * speed) * catalog::kRadPerDeg);
    bend = std::clamp(bend, -kMostBend, kMostBend);

    for (int k = 0; k < kStations; ++k) {
      const float s = static_cast<float>(k) * kStationStep - kHalfLength;
      const Bearings there(star.x + s * cosine, star.y + s * sine);
      const auto parts = [&](const Vector3d& axis) -> Eigen::Vector4f {
        return Eigen::Vector4d(at.out.dot(axis), across.dot(axis), pull.dot(axis), sun.dot(axis)).cast<float>();
      };
      // The star reaches the station when X has no part along `onward`.
      const Eigen::Vector4f onward = parts(there.out.dot(at.out) * ahead - there.out.dot(ahead) * at.out);
      tabulate(stations[k], static_cast<float>(kpc), onward, {parts(there.out), parts(there.east), parts(there.north)});
      stations[k].per_band = 1 / covered(scene.footprint, star.x + s * cosine, star.y + s * sine, bend * s * s);
    }
    // The direction is off by the error in the star's motion, by that in its distance, and by the stream's own tilt.
    constexpr double kTilt = 0.05, kDistanceError = 0.05, kSigmas = 1.8, kMostTurn = 0.3;
    const double off_kms2 = kms * kms * star.variance + kDistanceError * kDistanceError * reflex.squaredNorm();
    spread(static_cast<float>(std::min(kMostTurn, kSigmas * std::sqrt(kTilt * kTilt + off_kms2 / (speed * speed)))));
    return true;
  }

  float cosine = 1, sine = 0, bend = 0, widest_turn = 0;
  std::array<Station, kStations> stations{};
  alignas(32) std::array<float, kFan> turns{}, sharpness{}, heights{};
  std::array<int, kFan> kinds{};

 private:
  static constexpr float kMostBend = 0.04F;

  /// Each vector holds the parts along one axis of the line of sight, of V across it, of a and of the Sun's velocity.
  static void tabulate(Station& station, float kpc, const Eigen::Vector4f& onward,
                       const std::array<Eigen::Vector4f, 3>& axes) {
    const auto& [out, east, north] = axes;
    using Eight = Eigen::Array<float, kVelocities, 1>;
    const Eight radial = Eight::LinSpaced(velocity_of(0), velocity_of(kVelocities - 1));
    const Eight closing = (radial * onward[0] + onward[1]).max(0.4F * onward[1]);
    const Eight straight = -kpc * onward[0] / closing;
    const Eight time = straight * (1 - onward[2] * straight / (2 * closing)).max(0.5F).min(2);
    const Eight distance = (kpc * out[0] + time * (radial * out[0] + out[1] + time * out[2] / 2)).max(0.3F * kpc);
    const Eight scale = (static_cast<float>(catalog::kKmsPerMasYrKpc) * distance).inverse();
    Eight::Map(station.mu_phi.data()) = scale * (radial * east[0] + east[1] + time * east[2] - east[3]);
    Eight::Map(station.mu_lambda.data()) = scale * (radial * north[0] + north[1] + time * north[2] - north[3]);
  }

  [[nodiscard]] float covered(const tracks::Footprint& footprint, float x, float y, float middle) const {
    constexpr int kSamples = 8;
    double sum = 0;
    for (int i = 0; i < kSamples; ++i) {
      const double t = middle + kHalfBand * ((2.0 * i + 1) / kSamples - 1);
      sum += footprint.at(x - t * sine, y + t * cosine);
    }
    return static_cast<float>(std::max(sum, 2.0)) * 2 * kHalfBand / kSamples;
  }

  void spread(float widest) {
    widest_turn = widest;
    for (int track = 0, number = 0; const Kind& kind : kKinds) {
      for (int i = 0; i < kind.turns; ++i, ++track) {
        turns[track] = widest * (static_cast<float>(2 * i + 1) / static_cast<float>(kind.turns) - 1);
        sharpness[track] = 1 / (kTrackEnd * kind.width * kind.width);
        heights[track] = kind.strength * kTrackNorm / kind.width;
        kinds[track] = number;
      }
      ++number;
    }
  }
};

/// The motions that the fan has between two places along it.
[[gnu::always_inline]] inline MotionBox box_between(const std::array<MotionBox, kStations>& boxes, float from,
                                                    float to) {
  MotionBox box;
  const auto add = [&](float place) __attribute__((always_inline)) {
    const float station = std::clamp((place + kHalfLength) / kStationStep, 0.0F, kStations - 1.001F);
    const MotionBox& a = boxes[static_cast<int>(station)];
    const MotionBox& b = boxes[static_cast<int>(station) + 1];
    const float u = station - std::trunc(station);
    box.include(a.phi_from + u * (b.phi_from - a.phi_from), a.lambda_from + u * (b.lambda_from - a.lambda_from), 0);
    box.include(a.phi_to + u * (b.phi_to - a.phi_to), a.lambda_to + u * (b.lambda_to - a.lambda_to), 0);
  };
  add(from);
  add(to);
  return box;
}

/// A star at (s, t) from the seed, with its odds at each radial velocity.
struct Sighted {
  Lanes odds;
  float s, t;
  const Likely* star;
};

/// Where a place along the fan lies between two stations.
struct Between {
  Between(const Fan& fan, float s)
      : share((s + kHalfLength) * (1 / kStationStep)), a(fan.stations[static_cast<int>(share)]), b((&a)[1]) {
    share -= static_cast<float>(static_cast<int>(share));
  }
  float share;
  const Station &a, &b;
};

/// False where they are too low to matter. `variance` is what the seed and the stream add to the star's own.
[[gnu::always_inline]] inline bool set_odds(Sighted& sighted, float variance, const Fan& fan) {
  constexpr float kLeastOdds = 0.2F;
  const Likely& star = *sighted.star;
  const Between at(fan, sighted.s);
  const float precision = 1 / (star.variance + variance);
  const float peak = star.weight * precision * (1 / kTwoPi);
  Lanes odds;
#pragma omp simd
  for (int i = 0; i < kVelocities; ++i) {
    const float off_phi = star.mu_phi - at.a.mu_phi[i] - at.share * (at.b.mu_phi[i] - at.a.mu_phi[i]);
    const float off_lambda = star.mu_lambda - at.a.mu_lambda[i] - at.share * (at.b.mu_lambda[i] - at.a.mu_lambda[i]);
    const float inside = 1 - (off_phi * off_phi + off_lambda * off_lambda) * (precision * (1 / kMotionEnd));
    const float near = (inside + std::abs(inside)) / 2;
    const float value = peak * (near * near) * (near * near) * near;
    odds[i] = value < LogSums::kMostOdds ? value : LogSums::kMostOdds;
  }
  sighted.odds = odds;
  return Eigen::Array<float, kVelocities, 1>::Map(odds.data()).sum() >= kLeastOdds;
}

[[gnu::always_inline]] inline void add_star(const Sighted& sighted, const Fan& fan, LogSums& sums) {
  const Lanes odds = sighted.odds;
  const float s = sighted.s;
  const float t = sighted.t;
  const Between at(fan, s);
  const float per_band = at.a.per_band + at.share * (at.b.per_band - at.a.per_band);
  for (int kind = 0; kind < std::ssize(kKinds); ++kind)
    sums.multiply(kFan + kind, kKinds[kind].strength * per_band, odds);
  const float beyond = std::abs(t) - fan.widest_turn * std::abs(s);
  const auto first = beyond < 2.5F * kKinds[0].width   ? 0
                     : beyond < 2.5F * kKinds[1].width ? kKinds[0].turns
                                                       : kFan - kKinds[2].turns;
  alignas(32) std::array<float, kFan> profiles;
#pragma omp simd
  for (int track = 0; track < kFan; ++track) {
    const float offset = t - fan.turns[track] * s;
    const float inside = 1 - offset * offset * fan.sharpness[track];
    const float near = (inside + std::abs(inside)) / 2;
    profiles[track] = fan.heights[track] * (near * near) * (near * near);
  }
  for (int track = first; track < kFan; ++track) sums.multiply(track, profiles[track], odds);
  if (++sums.factors == LogSums::kMostFactors) sums.carry();
}

[[gnu::always_inline]] inline void choose_best(Seed& seed, std::array<LogSums, kStretches>& sums, const Fan& fan) {
  for (LogSums& stretch : sums) stretch.carry();
  int best = 0;
  std::pair<int, int> length;
  for (int track = 0; track < kFan; ++track) {
    std::array<Lanes, kStretches + 1> before{};
    for (int k = 0; k < kStretches; ++k) {
#pragma omp simd
      for (int i = 0; i < kVelocities; ++i) {
        before[k + 1][i] = before[k][i] + sums[k].log(track * kVelocities + i) -
                           sums[k].log((kFan + fan.kinds[track]) * kVelocities + i);
      }
    }
    for (const auto& [from, to] : kLengths) {
      for (int i = 0; i < kVelocities; ++i) {
        if (before[to][i] - before[from][i] <= seed.score) continue;
        seed.score = before[to][i] - before[from][i];
        seed.radial_velocity = velocity_of(i);
        std::tie(best, length) = std::pair(track, std::pair(from, to));
      }
    }
  }
  seed.angle = std::atan2(fan.sine, fan.cosine) + std::atan(fan.turns[best]);
  seed.width = kKinds[fan.kinds[best]].width;
  seed.strength = kKinds[fan.kinds[best]].strength;
  seed.from = kHalfLength * (2.0F * static_cast<float>(length.first) / kStretches - 1);
  seed.to = kHalfLength * (2.0F * static_cast<float>(length.second) / kStretches - 1);
}

TIDALBENCH_VECTOR_CLONES void try_fan(Seed& seed, const Slice& slice, const Fan& fan) {
  constexpr float kDoublingDeg = 8;  // this far from the seed, the steps in radial velocity double the variance
  constexpr float kSigmas = 1.6F;    // of the stars with the largest errors
  constexpr std::size_t kBatch = 256;
  const Likely own = slice.stars[seed.star];
  const auto variance_at = [&](float s) {
    return own.variance + slice.least_variance * (1 + s * s * (1 / (kDoublingDeg * kDoublingDeg)));
  };
  std::array<MotionBox, kStations> boxes;
  for (int k = 0; k < kStations; ++k) {
    const float margin =
        kSigmas * std::sqrt(slice.large_variance + variance_at(static_cast<float>(k) * kStationStep - kHalfLength));
    for (int i = 0; i < kVelocities; ++i)
      boxes[k].include(fan.stations[k].mu_phi[i], fan.stations[k].mu_lambda[i], margin);
  }
  std::array<LogSums, kStretches> sums;
  const auto place = [&](float x, float y) {
    const float s = (x - own.x) * fan.cosine + (y - own.y) * fan.sine;
    return std::pair(s, (y - own.y) * fan.cosine - (x - own.x) * fan.sine - fan.bend * s * s);
  };
  // The stars are sifted in batches, without a branch on any one of them, since no such branch could be predicted.
  std::array<Sighted, kBatch> batch;
  std::size_t count = 0;
  const auto add_batch = [&]() __attribute__((always_inline)) {
    std::array<std::uint8_t, kBatch> kept;
    std::size_t kept_count = 0;
    for (std::size_t i = 0; i < count; ++i) {
      kept[kept_count] = static_cast<std::uint8_t>(i);
      kept_count += static_cast<std::size_t>(set_odds(batch[i], variance_at(batch[i].s), fan));
    }
    for (const std::uint8_t i : std::span(kept).first(kept_count))
      add_star(batch[i], fan, sums[static_cast<int>((batch[i].s / kHalfLength + 1) * kStretches / 2)]);
    count = 0;
  };
  for (const Slice::Tile& tile : slice.tiles) {
    const auto [along, across] = place(tile.x, tile.y);
    if (std::abs(along) > kHalfLength + slice.tile_reach || std::abs(across) > kHalfBand + slice.tile_reach) continue;
    const MotionBox box = box_between(boxes, along - slice.tile_reach, along + slice.tile_reach);
    slice.for_each_run(
        tile, box, [&](std::span<const Likely> run) __attribute__((always_inline)) {
          for (const Likely& star : run) {
            Sighted& next = batch[count];
            std::tie(next.s, next.t) = place(star.x, star.y);
            next.star = &star;
            const float outside = std::max(std::abs(next.s) - (kHalfLength - 1e-3F), std::abs(next.t) - kHalfBand);
            count += static_cast<std::size_t>(outside <= 0) * static_cast<std::size_t>(star.source != own.source);
            if (count == kBatch) add_batch();
          }
        });
  }
  add_batch();
  choose_best(seed, sums, fan);
}

/// Lowest for the best seeds. Those are the stars of high u and small errors, but among their own motions: Σ u over the
/// better stars of a bin, over its area, is the share of a stream's members there that are seeds before this star.
/// Where u is high a stream of few members can be found, so the share must be larger; and few streams are very fast.
std::vector<float> costs_of(const Slice& slice) {
  constexpr float kUsualKms = 220, kGoodKms = 12, kSharePower = 0.3F;
  const float per_kms2 = slice.per_kms * slice.per_kms;
  std::vector<std::pair<float, Row>> order;
  order.reserve(slice.stars.size());
  for (const Likely& star : slice.stars)
    order.emplace_back(star.weight / (1 + star.variance / (kGoodKms * kGoodKms * per_kms2)), order.size());
  std::ranges::sort(order, std::greater());
  std::vector<float> shares(Slice::kBins * Slice::kBins);
  std::vector<float> costs(order.size());
  for (const auto& [merit, i] : order) {
    const Likely& star = slice.stars[i];
    float& share = shares[slice.motion_bin(star)];
    costs[i] = share / std::pow(merit, kSharePower) *
               std::exp(slice.own_motion2(star.mu_phi, star.mu_lambda) / (2 * kUsualKms * kUsualKms * per_kms2));
    share += merit / slice.bin_area(star);
  }
  return costs;
}

}  // namespace

std::vector<Seed> choose_seeds(std::span<const Slice> slices, const Scene& scene, const Rows& rows) {
  constexpr std::ptrdiff_t kSeeds = 3000;  // in a slice
  std::vector<Seed> seeds;
  for (int number = 0; const Slice& slice : slices) {
    std::vector<float> costs = costs_of(slice);
    for (Row i = 0; i < costs.size(); ++i) {
      if (std::ranges::binary_search(rows, scene.sources[slice.stars[i].source].row)) costs[i] = 0;
    }
    Rows order = catalog::all_rows(costs.size());
    const auto end = order.begin() + std::min(kSeeds, std::ssize(order));
    std::ranges::nth_element(order, end, {}, [&](Row i) { return std::pair(costs[i], i); });
    order.erase(end, order.end());
    std::ranges::sort(order);
    for (const Row star : order) seeds.push_back({number, star});
    ++number;
  }
  return seeds;
}

void try_orbits(std::span<Seed> seeds, std::span<const Slice> slices, const Scene& scene) {
#pragma omp parallel for schedule(dynamic, 64)
  for (Seed& seed : seeds) {
    const Slice& slice = slices[seed.slice];
    seed.score = 0;
    if (Fan fan; slice.stars[seed.star].weight > 0 && fan.lay_out(slice.stars[seed.star], slice, scene))
      try_fan(seed, slice, fan);
  }
  std::ranges::stable_sort(seeds, std::greater(), &Seed::score);
}

}  // namespace tidalbench::detector::matched
