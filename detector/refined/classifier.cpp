#include "detector/refined/classifier.hpp"

#include <bit>

#include "cwola/hash.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::refined {
namespace {

using namespace tracks;

/// The core, whose stars have the label 1, reaches this many widths from the track. It holds five sixths of P.
constexpr double kCoreWidths = 1.6;

/// A star of any motion, in the core or beside the track.
struct Neighbour {
  Row index;
  std::uint16_t likeness;
  std::uint8_t g_rank;
  bool in_core;
};

/// The stars beside the track, and those in its core.
using SampleCounts = std::array<double, 2>;

std::vector<SampleCounts> count_groups(std::span<const Neighbour> stars, std::size_t count, const auto& group_of) {
  std::vector<SampleCounts> groups(count);
  for (const Neighbour& star : stars) ++groups[group_of(star)][star.in_core ? 1 : 0];
  return groups;
}

/// A track may follow a streak of deep scans or a lane of dust, and a classifier would take that for a stream. So the
/// two samples are thinned until every group of like stars has the same number beside the track for each in its core.
/// Only their motions and further features can then tell them apart. Returns that number.
double match_samples(std::vector<Neighbour>& stars) {
  constexpr std::size_t kLargestGroup = 128;
  // Most of the thinning falls on the field, of which there is more. Past eight to one, more of it adds only time.
  constexpr double kFieldShare = 0.8, kMostRatio = 8;
  const auto uniform = [](const Neighbour& star, int round) {
    return (1.0 + cwola::draw_signed(round, star.index)) / 2;
  };
  const auto usual_ratio = [&] {
    const auto in_core = static_cast<double>(std::ranges::count(stars, true, &Neighbour::in_core));
    return (static_cast<double>(stars.size()) - in_core + 1) / (in_core + 1);
  };

  // First the magnitudes that the field beside the track hardly reaches, in steps that are finer than the groups.
  constexpr double kLeastShare = 0.4;
  const auto depth_of = [](const Neighbour& star) { return star.g_rank / 4; };
  const std::vector<SampleCounts> depths = count_groups(stars, 64, depth_of);
  std::erase_if(stars, [&, usual = usual_ratio()](const Neighbour& star) {
    const auto [beside, in_core] = depths[depth_of(star)];
    const double share = beside / (usual * in_core + kTiny);
    return star.in_core && share < kLeastShare && uniform(star, 0) >= share;
  });

  const unsigned bits = std::min<unsigned>(std::bit_width(stars.size() / kLargestGroup), kLikenessBits);
  const auto group_of = [&](const Neighbour& star) { return star.likeness >> (kLikenessBits - bits); };
  const std::vector<SampleCounts> groups = count_groups(stars, std::size_t{1} << bits, group_of);
  const double ratio = std::min(kFieldShare * usual_ratio(), kMostRatio);
  std::erase_if(stars, [&](const Neighbour& star) {
    const auto [beside, in_core] = groups[group_of(star)];
    const double wanted = ratio * in_core;
    return star.in_core ? uniform(star, 1) * wanted >= beside : uniform(star, 1) * beside >= wanted;
  });
  return ratio;
}

/// M / f for a star that has exactly the course's motion.
double peak(const Band& band, const Nearby& star) {
  return Course::motion_ratio({.variance = band.course.offsets(star).variance}, star.star);
}

class LearntRatio final : public Ratio {
 public:
  LearntRatio(std::unique_ptr<Ratio> histograms, Columns extras, cwola::RecipeChoice choice,
              std::function<Training()> next_training)
      : histograms_(std::move(histograms)),
        extras_(std::move(extras)),
        choice_(std::move(choice)),
        next_training_(std::move(next_training)) {}

  /// The traits are learnt on the stars that are near in motion, and M stands in for the rest of the motion's part. So
  /// a fit can move μ₀ and v without a new classifier. A network is slow to find a thin sequence in a few hundred
  /// members, so it is also told the excess that their own histograms predict. The geometric mean of the
  /// two is less noisy than either.
  void learn(Band& band) override {
    constexpr int kHistogramSteps = 3;
    thorough_ = band.round == Round::kLast;
    histograms_->learn(band);
    for (int step = 0; step < kHistogramSteps; ++step) {
      band.expect();
      band.refit_strength();
      histograms_->refit(band);
    }
    const std::vector<float> scores = learn_traits(band, label(band));
    double before = kTiny, after = kTiny;
    for (std::size_t i = 0; Nearby & star : band.stars) {
      const Offsets offsets = band.course.offsets(star, band.motion_blur(star.star));
      const double weight = star.weight * Course::motion_ratio(offsets, star.star) * (1 - star.probability);
      before += weight * star.traits;
      star.traits = static_cast<float>(std::sqrt(excess(scores[i++]) / peak(band, star) * star.traits));
      after += weight * star.traits;
    }
    for (Nearby& star : band.stars) star.traits *= static_cast<float>(before / after);
  }

  [[nodiscard]] double at(const Star& star) const override { return histograms_->at(star); }
  [[nodiscard]] std::span<const ScaledColumn> columns() const override { return histograms_->columns(); }
  [[nodiscard]] double loss() const override { return loss_; }

 private:
  /// 1 in the core of the track, 0 beside it, and none for a star that no classifier learns from.
  std::vector<std::uint8_t> label(const Band& band) {
    constexpr double kLeastStrength = 0.1;  // of the strongest stretch: weaker ones would only dilute the core
    const Course& course = band.course;
    const Stars& all = band.field.stars;
    const Nodes strength = narrowly(course.strength);
    const double weakest = kLeastStrength * strength.maxCoeff();
    std::vector<Neighbour> teachers;
    const auto in_band = [&](const Star& star) { return band.holds(star); };
    for_each_wanted(all, in_band, [&](const Star& star) {
      const Placed at = course.place(star);
      const double width = at.along.read(course.width);
      const double off = std::abs(at.t - at.along.read(course.track.values));
      const auto index = static_cast<Row>(&star - all.data());
      const bool in_core = off <= kCoreWidths * width;
      if (at.along.read(strength) >= weakest &&
          (in_core || (off > course.inner_edge(width) && index % band.stride == 0)))
        teachers.push_back({index, static_cast<std::uint16_t>(likeness_of(star)), star.g_rank, in_core});
    });
    sample_ratio_ = match_samples(teachers);
    std::vector<std::uint8_t> labels;
    for (auto next = teachers.begin(); const Nearby& star : band.stars) {
      while (next != teachers.end() && next->index < star.index) ++next;
      const bool teaches = next != teachers.end() && next->index == star.index;
      labels.push_back(!teaches ? cwola::kUnlabelled : star.beside ? 0 : 1);
    }
    return labels;
  }

  /// A small network and a few epochs: the members are a few hundred, and more would learn the field's noise. A sample
  /// that is too small for the usual steps spends them on an ensemble.
  [[nodiscard]] cwola::Recipe recipe_for(const cwola::Samples& samples) const {
    constexpr int kBatch = 256, kFewestSteps = 20, kMostEnsembles = 4;
    constexpr double kMostEpochs = 40;
    const double epoch = static_cast<double>(samples.labelled()) / kBatch;
    const double usual = thorough_ ? std::clamp(15 * epoch, 300.0, 800.0) : std::clamp(6 * epoch, 200.0, 400.0);
    const double steps = std::clamp<double>(kMostEpochs * epoch, kFewestSteps, usual);
    return choice_.applied_to(
        {.hidden = {32, 32},
         .dropout = 0,
         .batch = kBatch,
         .learning_rate = 6e-3,
         .folds = thorough_ ? 5 : 3,
         .steps = static_cast<int>(steps),
         .ensemble = (thorough_ ? 2 : 1) * std::min(static_cast<int>(usual / steps), kMostEnsembles),
         .gaussianize = true,
         .trees = {.rounds = thorough_ ? 60 : 30, .depth = 3, .learning_rate = 0.15}});
  }

  std::vector<float> learn_traits(const Band& band, std::span<const std::uint8_t> labels) {
    constexpr double kNear = 3;              // in |μ − μ₀|² / v, which holds 7 members in 10
    constexpr double kBlurShare = 0.2;       // of the band's, so that a thin field has some stars
    constexpr float kLeastVariance = 1e-6F;  // a table may give an error of 0
    cwola::Samples samples{5 + extras_.size()};
    for (const Nearby& near : band.stars) {
      const Star& star = near.star;
      const auto log_peak = static_cast<float>(std::log(peak(band, near)));
      samples.values.insert(samples.values.end(), {log_peak + std::log(near.traits), log_peak, star.color, star.g,
                                                   std::log(star.variance + kLeastVariance)});
      for (const catalog::Column* column : extras_) samples.values.push_back(static_cast<float>((*column)[star.row]));
      const bool is_near = band.course.offsets(near, kBlurShare * band.motion_blur(star)).apart() <= kNear;
      samples.labels.push_back(is_near ? labels[samples.size()] : cwola::kUnlabelled);
    }
    const cwola::Recipe recipe = recipe_for(samples);
    const std::ptrdiff_t beside = std::ranges::count(samples.labels, 0);
    const std::ptrdiff_t in_core = std::ranges::count(samples.labels, 1);
    if (std::min(beside, in_core) < 2 * std::ptrdiff_t{recipe.folds}) {
      // The two counts are all that can be learnt, after one made-up star in the core and as many beside it as are due.
      const double share =
          static_cast<double>(in_core + 1) / (static_cast<double>(in_core + beside + 1) + sample_ratio_);
      return std::vector(samples.size(), static_cast<float>(share));
    }
    const Training training = next_training_();
    cwola::Scores scores =
        cwola::out_of_fold_scores(samples, recipe, training.trainer, training.key, training.progress);
    loss_ = scores.loss;
    return std::move(scores.values);
  }

  /// With h the score and k the field stars to each in the core, 1 + e = k h / (1 − h). An e as small as a classifier's
  /// noise is shrunk, to e² / (e + e₀), and a small floor keeps the order of the rest.
  [[nodiscard]] double excess(double score) const {
    constexpr double kNoise = 0.4, kFloor = 0.005, kSurest = 0.995;
    score = std::min(score, kSurest);
    const double density_ratio = sample_ratio_ * score / (1 - score);
    const double over = std::max(density_ratio - 1, 0.0);
    return over * over / (over + kNoise) + kFloor * density_ratio;
  }

  std::unique_ptr<Ratio> histograms_;
  Columns extras_;
  cwola::RecipeChoice choice_;
  std::function<Training()> next_training_;
  bool thorough_ = false;
  double sample_ratio_ = 1, loss_ = NAN;
};

}  // namespace

std::unique_ptr<Ratio> learnt_ratio(std::unique_ptr<Ratio> histograms, const Columns& extras,
                                    const cwola::RecipeChoice& choice, std::function<Training()> next_training) {
  return std::make_unique<LearntRatio>(std::move(histograms), extras, choice, std::move(next_training));
}

}  // namespace tidalbench::detector::refined
