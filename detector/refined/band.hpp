// CWoLa across a track: the stars on it are stream and field, and those beside it are field alone.
//
// A classifier that tells two such samples apart learns the ratio of their densities (Metodiev, Nachman & Thaler 2017).
// That is 1 + r(x), with r the stream's density over the field's at the features x: a star's excess.
#pragma once

#include "detector/refined/scene.hpp"

namespace tidalbench::detector::refined {

/// A star of the band that moves roughly as the course does.
struct Suspect {
  Placed at;
  /// Its place among the stars that were given.
  std::size_t index;
  /// 1 in the core of the track, 0 beside it, and none for a star that no classifier learns from.
  std::uint8_t label;
  /// Whether it lies beside the track, and whether it is among those that stand for the field there.
  bool beside, field;
  /// What the last classifier said of it, and the r that follows.
  float score = 0;
  double excess = 0;
};

using HeldOut = std::function<bool(const Star&)>;

/// The stars on a track and beside it, as two mixed samples.
class Band {
 public:
  enum class Care {
    /// For a course that is still moving.
    kQuick,
    /// The held-out stars on the track are scored whatever their motion, and no score depends on a star's motion.
    kTest,
    /// Every star beside the track is scored too, with more networks and longer training.
    kThorough
  };

  /// `course` and `scene` must outlive this. No classifier learns from the stars that are `held_out`.
  Band(const Course& course, const Scene& scene, const Stars& stars, Care care, std::uint64_t key,
       const HeldOut& held_out = {});

  /// Learns what the stars that move with the course look like: their photometry, errors and further features. That is
  /// enough to steer by.
  void learn_traits(const Training& training);
  /// Then learns how the excess falls with the motion, from the first classifier's score and the motion itself.
  void learn_motion(const Training& training);

  /// r, at the star's offsets from the course as it is now.
  [[nodiscard]] double excess(const Suspect& star, const Offsets& offsets) const;
  /// The mean of r over field stars of all motions, at each node. With the suspects' `odds`, each counts by its chance
  /// of being field.
  [[nodiscard]] Nodes response(std::span<const double> odds = {}) const;

  /// The core, whose stars have the label 1, reaches this many widths from the track. It holds five sixths of P.
  static constexpr double kCoreWidths = 1.6;

  std::vector<Suspect> suspects;
  /// Σ P over the stars on the track, of all motions.
  Nodes on_density = Nodes::Zero();

 private:
  [[nodiscard]] cwola::Recipe recipe_for(const cwola::Samples& samples) const;
  void keep(const cwola::Scores& scores);

  const Course& course_;
  const Scene& scene_;
  Care care_;
  /// The stars that stand for the field, of all motions; and how many there are to each in the core.
  Nodes field_count_ = Nodes::Zero();
  double ratio_ = 1;
  /// The largest |μ − μ₀|² / v of a suspect.
  double reach_ = 0;
  cwola::Folds folds_;
  bool motion_learnt_ = false;
};

}  // namespace tidalbench::detector::refined
