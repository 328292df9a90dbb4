#include "detector/refined/band.hpp"

#include <bit>

#include "cwola/hash.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::refined {
namespace {

/// In |μ − μ₀|² / v: a stream has 1 member in 100 beyond this, and 7 in 10 within a quarter of it.
constexpr double kReach = 12, kNearShare = 0.25;
/// The reach grows until it holds this many field stars, so that a fast stream in an empty field can still be learnt.
constexpr std::ptrdiff_t kFewestFieldStars = 800;
/// In (mas/yr)², added to v when suspects are chosen: the course is not yet right, and bright stars have small errors.
constexpr double kMotionBlur = 0.04;

/// A star of the band, of any motion.
struct Neighbour {
  enum Side : std::uint8_t { kBeside, kCore, kFlank };

  std::uint32_t index;
  Along along;
  float apart;
  std::uint16_t likeness;
  std::uint8_t g_rank;
  Side side;
  bool teaches;
};

/// The four highest bits of a star's ranks in G, colour, error and place along the track, interleaved (Morton 1966), so
/// that stars with the same leading bits are alike in all four.
std::uint16_t likeness_of(const Placed& at) {
  const auto spread = [](unsigned rank) {
    return (rank & 16U) >> 4U | (rank & 32U) >> 1U | (rank & 64U) << 2U | (rank & 128U) << 5U;
  };
  return static_cast<std::uint16_t>(spread(at.star.g_rank) << 3U | spread(at.star.color_rank) << 2U |
                                    spread(at.star.error_rank) << 1U |
                                    spread(static_cast<unsigned>(256 * at.along.share())));
}

/// The stars that teach, on each side.
using Sides = std::array<double, 3>;

template <class GroupOf>
std::vector<Sides> count_groups(const std::vector<Neighbour>& band, std::size_t count, const GroupOf& group_of) {
  std::vector<Sides> groups(count);
  for (const Neighbour& star : band) groups[group_of(star)][star.side] += star.teaches ? 1 : 0;
  return groups;
}

/// A track may follow a streak of deep scans or a lane of dust, and a classifier would take that for a stream. So the
/// two samples are thinned until every group of like stars has the same number beside the track for each in its core.
/// Only their motions and further features can then tell them apart. Returns that number.
double match_samples(std::vector<Neighbour>& band, std::uint64_t key) {
  constexpr std::size_t kLargestGroup = 128;
  constexpr unsigned kLikenessBits = 16;
  // Most of the thinning falls on the field, of which there is more. Past eight to one, more of it adds only time.
  constexpr double kFieldShare = 0.8, kMostRatio = 8;
  const auto lot = [&](const Neighbour& star, int round) {
    return (1.0 + cwola::draw_signed(key + round, star.index)) / 2;
  };
  const auto usual_ratio = [&] {
    const Sides all = count_groups(band, 1, [](const Neighbour& /*star*/) { return 0; })[0];
    return (all[Neighbour::kBeside] + 1) / (all[Neighbour::kCore] + 1);
  };

  // First the magnitudes that the field beside the track hardly reaches, in steps that are finer than the groups.
  constexpr double kLeastShare = 0.4;
  const auto depth_of = [](const Neighbour& star) { return star.g_rank / 4; };
  const std::vector<Sides> depths = count_groups(band, 64, depth_of);
  for (const double usual = usual_ratio(); Neighbour & star : band) {
    const Sides& own = depths[depth_of(star)];
    const double share = own[Neighbour::kBeside] / (usual * own[Neighbour::kCore] + kTiny);
    if (star.side == Neighbour::kCore && share < kLeastShare) star.teaches &= lot(star, 0) < share;
  }

  const unsigned bits = std::min<unsigned>(std::bit_width(band.size() / kLargestGroup), kLikenessBits);
  const auto group_of = [&](const Neighbour& star) { return star.likeness >> (kLikenessBits - bits); };
  const std::vector<Sides> groups = count_groups(band, std::size_t{1} << bits, group_of);
  const double ratio = std::min(kFieldShare * usual_ratio(), kMostRatio);
  for (Neighbour& star : band) {
    const double had = groups[group_of(star)][Neighbour::kBeside];
    const double wanted = ratio * groups[group_of(star)][Neighbour::kCore];
    star.teaches &= star.side == Neighbour::kBeside ? lot(star, 1) * had < wanted : lot(star, 1) * wanted < had;
  }
  return ratio;
}

double reach_for(const std::vector<Neighbour>& band) {
  std::vector<float> field;
  for (const Neighbour& star : band) {
    if (star.side == Neighbour::kBeside && star.teaches) field.push_back(star.apart);
  }
  if (field.empty()) return kReach;
  const auto last = field.begin() + std::min(kFewestFieldStars, std::ssize(field) / 2);
  std::ranges::nth_element(field, last);
  return std::max<double>(kReach, *last);
}

/// ln v f(μ): how many field stars a member has to be told from.
float crowding(const Suspect& star, const Offsets& offsets) {
  return static_cast<float>(std::log(offsets.variance * star.at.star.field + kTiny));
}

}  // namespace

Band::Band(const Course& course, const Scene& scene, const Stars& stars, Care care, std::uint64_t key,
           const HeldOut& held_out)
    : course_(course), scene_(scene), care_(care) {
  std::vector<Neighbour> band;
  band.reserve(stars.size() / 2);
  const auto in_band = [&](const Star& star) { return course.in_band(star); };
  for_each_wanted(stars, in_band, [&](const Star& star) {
    const Placed at = course.place(star);
    const double width = at.along.read(course.width);
    const double off = std::abs(at.t - at.along.read(course.track.values));
    const Offsets m = course.offsets(at, kMotionBlur);
    const auto side = off > course.inner_edge(width) ? Neighbour::kBeside
                      : off > kCoreWidths * width    ? Neighbour::kFlank
                                                     : Neighbour::kCore;
    if (side != Neighbour::kBeside) at.along.add(on_density, m.profile);
    const bool teaches = side != Neighbour::kFlank && !(held_out && held_out(star));
    band.push_back({static_cast<std::uint32_t>(&star - stars.data()), at.along, static_cast<float>(m.apart()),
                    likeness_of(at), star.g_rank, side, teaches});
  });
  ratio_ = match_samples(band, key);
  reach_ = reach_for(band);

  constexpr double kLeastStrength = 0.1;  // of the strongest stretch: weaker ones would only dilute the core
  const Nodes strength = narrowly(course.strength);
  const double weakest = kLeastStrength * strength.maxCoeff();
  for (const Neighbour& star : band) {
    const bool beside = star.side == Neighbour::kBeside;
    if (beside && star.teaches) star.along.add(field_count_, 1);
    const bool tested = care == Care::kTest && !beside && held_out(stars[star.index]);
    if (!tested && (star.apart > reach_ || (beside && !star.teaches && care != Care::kThorough))) continue;
    const bool labelled = star.teaches && star.along.read(strength) >= weakest;
    const auto label = static_cast<std::uint8_t>(!labelled ? cwola::kUnlabelled : beside ? 0 : 1);
    suspects.push_back({course.place(stars[star.index]), star.index, label, beside, beside && star.teaches});
  }
}

/// A small network and a few epochs: the members are a few hundred, and more would learn the field's noise. A sample
/// that is too small for the usual steps spends them on an ensemble.
cwola::Recipe Band::recipe_for(const cwola::Samples& samples) const {
  constexpr int kBatch = 256, kFewestSteps = 20, kMostEnsembles = 4;
  constexpr double kMostEpochs = 40;
  const bool thorough = care_ == Care::kThorough;
  const double epoch = static_cast<double>(samples.labelled()) / kBatch;
  const double usual = thorough ? std::clamp(15 * epoch, 300.0, 800.0) : std::clamp(6 * epoch, 200.0, 400.0);
  const double steps = std::clamp<double>(kMostEpochs * epoch, kFewestSteps, usual);
  return scene_.search.settings.training.applied_to(
      {.hidden = {32, 32},
       .dropout = 0,
       .batch = kBatch,
       .learning_rate = 6e-3,
       .folds = thorough ? 5 : 3,
       .steps = static_cast<int>(steps),
       .ensemble = (thorough ? 2 : 1) * std::min(static_cast<int>(usual / steps), kMostEnsembles),
       .gaussianize = true,
       .trees = {.rounds = thorough ? 60 : 30, .depth = 3, .learning_rate = 0.15}});
}

void Band::learn_traits(const Training& training) {
  cwola::Samples samples{scene_.described() + 1};
  for (const Suspect& star : suspects) {
    samples.values.push_back(care_ == Care::kTest ? 0 : crowding(star, course_.offsets(star.at)));
    scene_.describe(star.at.star, samples.values);
    const bool near = course_.offsets(star.at, kMotionBlur).apart() <= kNearShare * reach_;
    samples.labels.push_back(near ? star.label : cwola::kUnlabelled);
  }
  const cwola::Recipe recipe = recipe_for(samples);
  const std::ptrdiff_t beside = std::ranges::count(samples.labels, 0);
  const std::ptrdiff_t on = std::ranges::count(samples.labels, 1);
  if (std::min(beside, on) >= recipe.folds) {
    folds_ = cwola::stratified_folds(samples.labels, recipe.folds, cwola::draw(training.key, 0));
    keep(cwola::out_of_fold_scores(samples, folds_, recipe, training.trainer, training.key, training.progress));
  } else {
    // The two counts are all that can be learnt, after one made-up star in the core and as many beside it as are due.
    const double share = static_cast<double>(on + 1) / (static_cast<double>(on + beside + 1) + ratio_);
    keep({std::vector<float>(suspects.size(), static_cast<float>(share))});
  }
  // Times the v that it was learnt at, so that `excess` is a density in the motion however v changes.
  for (Suspect& star : suspects) star.excess *= course_.offsets(star.at).variance;
}

/// One classifier is told how far a star's motion lies from the course's, and another in which direction too. The
/// second can learn any shape, and has more noise; the one with the lower loss out of fold is kept.
void Band::learn_motion(const Training& training) {
  if (folds_.empty()) return;
  std::vector<cwola::Scores> rivals;
  for (const bool directed : {false, true}) {
    cwola::Samples samples{directed ? 5U : 3U};
    for (const Suspect& star : suspects) {
      const Offsets m = course_.offsets(star.at);
      samples.values.insert(samples.values.end(), {star.score, crowding(star, m), static_cast<float>(m.apart())});
      for (const double off : {m.off_phi, m.off_lambda}) {
        if (directed) samples.values.push_back(static_cast<float>(off / std::sqrt(m.variance)));
      }
      samples.labels.push_back(star.label);
    }
    const Training part = training.part(rivals.size(), directed ? 0.5 : 0, directed ? 1 : 0.5);
    rivals.push_back(
        cwola::out_of_fold_scores(samples, folds_, recipe_for(samples), part.trainer, part.key, part.progress));
  }
  keep(std::ranges::min(rivals, {}, &cwola::Scores::loss));
  motion_learnt_ = true;
}

/// With p the score and k the field stars to each in the core, 1 + r = k p / (1 − p). An r as small as a classifier's
/// noise is shrunk, to r² / (r + r₀), and a small floor keeps the order of the rest.
void Band::keep(const cwola::Scores& scores) {
  constexpr double kNoise = 0.4, kFloor = 0.005, kSurest = 0.995;
  for (std::size_t i = 0; i < suspects.size(); ++i) {
    const double p = std::min<double>(scores.values[i], kSurest);
    const double density_ratio = ratio_ * p / (1 - p);
    const double r = std::max(density_ratio - 1, 0.0);
    suspects[i].score = scores.values[i];
    suspects[i].excess = r * r / (r + kNoise) + kFloor * density_ratio;
  }
}

/// Until the motion is learnt, Student's t density stands in for it, (1 + |μ − μ₀|² / 8v)⁻⁵ / v, so that a fit can move
/// μ₀ and v without a new classifier. It is divided by its mean over the near stars, on which the traits were learnt.
double Band::excess(const Suspect& star, const Offsets& offsets) const {
  constexpr double kNearMean = 0.48;
  if (motion_learnt_) return star.excess;
  const double x = 1 + offsets.apart() / Course::kMotionDegrees;
  return star.excess / (x * x * x * x * x * offsets.variance * kNearMean);
}

Nodes Band::response(std::span<const double> odds) const {
  constexpr double kPriorStars = 200;  // at each node, with the mean of the whole band
  constexpr double kMargin = 1.04;     // the field on a track is never quite that beside it
  Nodes sums = Nodes::Zero();
  for (std::size_t i = 0; i < suspects.size(); ++i) {
    const Suspect& star = suspects[i];
    if (star.field) star.at.along.add(sums, excess(star, course_.offsets(star.at)) / (odds.empty() ? 1 : 1 + odds[i]));
  }
  const double mean = sums.sum() / (field_count_.sum() + 1) + kTiny;
  return kMargin * (widely(sums) + kPriorStars * mean) / (widely(field_count_) + kPriorStars);
}

}  // namespace tidalbench::detector::refined
