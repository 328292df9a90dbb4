#include "detector/matched/candidates.hpp"

#include <unordered_set>

#include "detector/matched/fit.hpp"
#include "detector/tracks/findings.hpp"
#include "detector/tracks/significance.hpp"

namespace tidalbench::detector::matched {
namespace {

/// Noise never scores this. Such a stream is taken out at once, or its seeds would crowd out all others.
constexpr double kSureScore = 36;
constexpr std::size_t kMostStreams = 12;

class OrbitSearch {
 public:
  OrbitSearch(Scene& scene, const Rows& rows) : scene_(scene), deep_(Slice::all_of(scene)) {
    // The first look takes only the stars that say most.
    constexpr float kLeastOdds = 0.5;
    for (const Slice& slice : deep_) slices_.push_back(slice.above(kLeastOdds, scene.radius));
    seeds_ = choose_seeds(slices_, scene, rows);
    try_orbits(seeds_, slices_, scene);
  }

  /// Fits the best seeds that no earlier fit explains, until there are enough or one is sure. Best first.
  [[nodiscard]] std::vector<Stream> candidates() const {
    constexpr std::size_t kCandidates = 160, kBatch = 8;
    std::vector<Stream> fits;
    std::vector<const Seed*> tried;
    for (auto next = seeds_.begin(); fits.size() < kCandidates && next != seeds_.end();) {
      const std::size_t first = tried.size();
      for (; tried.size() < first + kBatch && next != seeds_.end(); ++next) {
        if (next->score > 0 && !repeats(*next, tried) && !explained(*next, fits)) tried.push_back(&*next);
      }
      std::vector<std::optional<Stream>> batch(tried.size() - first);
#pragma omp parallel for schedule(dynamic)
      for (std::size_t i = 0; i < batch.size(); ++i)
        batch[i] = fit_from(*tried[first + i], star_of(*tried[first + i]), deep_, scene_);
      for (std::optional<Stream>& fit : batch) {
        if (fit) fits.push_back(std::move(*fit));
      }
      if (!fits.empty() && std::ranges::max(fits, {}, &Stream::score).score > kSureScore) break;
    }
    std::ranges::stable_sort(fits, std::greater(), &Stream::score);
    return distinct(std::move(fits));
  }

  /// Fits it to every star, and takes its members out of the scene.
  [[nodiscard]] Claim take(Stream stream) {
    finish(stream, scene_);
    ++taken_;
    std::vector<float> odds(scene_.sources.size());
#pragma omp parallel for
    for (std::size_t i = 0; i < odds.size(); ++i) {
      odds[i] = static_cast<float>(stream.odds(scene_.sources[i]));
      if (tracks::is_taken_away(odds[i], taken_, i)) scene_.sources[i].rarity = 0;
    }
    for (Slice& slice : slices_) {
      for (Likely& star : slice.stars) star.weight = scene_.sources[star.source].rarity > 0 ? star.weight : 0;
    }
    return {std::move(stream), 0, std::move(odds)};
  }

  /// Scores can only have fallen, so seeds are tried again from the top until the best are all fresh.
  void try_seeds_again() {
    constexpr std::size_t kFresh = 1500, kStep = 2000;
    std::size_t done = 0;
    while (done < seeds_.size() && (done < kFresh || seeds_[kFresh - 1].score < seeds_[done].score)) {
      const std::size_t count = std::min(kStep, seeds_.size() - done);
      try_orbits(std::span(seeds_).subspan(done, count), slices_, scene_);
      done += count;
      std::ranges::stable_sort(std::span(seeds_).first(done), std::greater(), &Seed::score);
    }
    std::ranges::stable_sort(seeds_, std::greater(), &Seed::score);
  }

  void try_again(Stream& stream) const { fit_again(stream, deep_, scene_); }

 private:
  [[nodiscard]] const Likely& star_of(const Seed& seed) const { return slices_[seed.slice].stars[seed.star]; }

  /// Whether its star lies on the track of a seed that was tried, at about the same distance and motion.
  [[nodiscard]] bool repeats(const Seed& seed, std::span<const Seed* const> tried) const {
    constexpr float kSameAngle = 0.1F, kMotionPerDeg = 0.02F;
    const Likely& star = star_of(seed);
    return std::ranges::any_of(tried, [&](const Seed* other) {
      if (std::abs(other->slice - seed.slice) > 1 || other->width != seed.width ||
          std::abs(std::sin(other->angle - seed.angle)) > kSameAngle)
        return false;
      const Likely& own = star_of(*other);
      const Axes axes{std::cos(other->angle), std::sin(other->angle), 0, 0};
      const double s = axes.s(star.x - own.x, star.y - own.y);
      return s > other->from && s < other->to && std::abs(axes.t(star.x - own.x, star.y - own.y)) < 1.5 * seed.width &&
             std::hypot(star.mu_phi - own.mu_phi, star.mu_lambda - own.mu_lambda) <
                 2 * std::sqrt(star.variance + own.variance + slices_[seed.slice].least_variance) +
                     kMotionPerDeg * std::abs(s) * std::hypot(own.mu_phi, own.mu_lambda);
    });
  }

  /// Whether its star is a member of a fit at about its distance, or of two at any.
  [[nodiscard]] bool explained(const Seed& seed, std::span<const Stream> fits) const {
    constexpr double kLeastOdds = 0.3, kSameModulus = 0.5;
    const Source& star = scene_.sources[star_of(seed).source];
    int votes = 0;
    for (const Stream& fit : fits) {
      if (fit.odds(star) < kLeastOdds) continue;
      const double modulus = fit.residuals(star).along.read(fit.path.modulus);
      votes += std::abs(modulus - slices_[seed.slice].modulus) < kSameModulus ? 2 : 1;
    }
    return votes >= 2;
  }

  /// Without those whose surer members are largely those of a better one.
  [[nodiscard]] static std::vector<Stream> distinct(std::vector<Stream> fits) {
    constexpr double kMostShared = 0.3, kLeastProbability = 0.1;
    std::vector<Stream> kept;
    std::vector<std::unordered_set<Row>> members;
    for (Stream& fit : fits) {
      std::erase_if(fit.members, [](const Member& member) { return member.probability < kLeastProbability; });
      const auto shares = [&](const std::unordered_set<Row>& taken) {
        double excess = 0;
        for (const auto& [source, probability] : fit.members)
          excess += probability * probability * ((taken.contains(source) ? 1 : 0) - kMostShared);
        return excess > 0;
      };
      if (std::ranges::any_of(members, shares)) continue;
      members.emplace_back();
      for (const Member& member : fit.members) members.back().insert(member.source);
      kept.push_back(std::move(fit));
    }
    return kept;
  }

  Scene& scene_;
  std::vector<Slice> deep_, slices_;
  std::vector<Seed> seeds_;
  std::uint64_t taken_ = 0;
};

bool has_many_of(const Rows& lead, const Stream& stream, const Scene& scene) {
  constexpr double kMany = 0.3;
  double shared = 0;
  for (const auto& [source, probability] : stream.members)
    shared += std::ranges::binary_search(lead, scene.sources[source].row) ? probability : 0;
  return shared > kMany * static_cast<double>(lead.size());
}

}  // namespace

Claims find_streams(Scene& scene, std::span<const Rows> leads, double max_p) {
  Rows rows;
  for (const Rows& lead : leads) rows.insert(rows.end(), lead.begin(), lead.end());
  std::ranges::sort(rows);
  OrbitSearch search(scene, rows);
  Claims claims;
  std::vector<Stream> candidates = search.candidates();
  while (!candidates.empty() && candidates[0].score > kSureScore && claims.streams.size() < kMostStreams) {
    claims.streams.push_back(search.take(candidates[0]));
    search.try_seeds_again();
    candidates = search.candidates();
  }
  std::vector<double> scores(candidates.size());
  std::ranges::transform(candidates, scores.begin(), &Stream::score);
  const tracks::NoiseTail noise(scores);
  for (Claim& claim : claims.streams) claim.log_alarms = noise.log_alarms(claim.stream.score);
  const auto counts = [&](const Stream& stream) {
    return tracks::log_p_of(noise.log_alarms(stream.score)) < std::log(max_p);
  };
  for (bool changed = false; Stream & stream : candidates) {
    const bool counted = counts(stream) && claims.streams.size() < kMostStreams;
    if (counted && changed) {
      const double before = stream.score;
      search.try_again(stream);
      stream.score = std::min(stream.score, before);
      if (!counts(stream)) continue;
    }
    if (!counted) {
      claims.next_log_alarms = noise.log_alarms(stream.score);
      break;
    }
    claims.streams.emplace_back(search.take(stream)).log_alarms = noise.log_alarms(stream.score);
    changed = true;
  }
  for (const Rows& lead : leads) {
    const auto follows = [&](const Stream& stream) { return has_many_of(lead, stream, scene); };
    if (std::ranges::any_of(claims.streams, follows, &Claim::stream)) continue;
    if (const auto best = std::ranges::find_if(candidates, follows); best != candidates.end())
      claims.streams.emplace_back(search.take(*best)).log_alarms = noise.log_alarms(best->score);
  }
  return claims;
}

}  // namespace tidalbench::detector::matched
