// Fits a course to the stars by expectation–maximisation (Dempster, Laird & Rubin 1977), and scores it.
#pragma once

#include "detector/tracks/band.hpp"

namespace tidalbench::detector::tracks {

/// What a mode gives to the fit: R, the ratio of stream to field in a star's colour, magnitude and further features.
/// No star may have a part in its own R, or noise would pass for a stream.
class Ratio {
 public:
  virtual ~Ratio() = default;
  /// Sets the `traits` of the stars of a new band. Their mean over the field is about 1.
  virtual void learn(Band& band) = 0;
  /// May set them again, from the probabilities of an E-step.
  virtual void refit(Band& /*band*/) {}
  /// R for any star of the patch, where the mode can tell it.
  [[nodiscard]] virtual double at(const Star& /*star*/) const { return 1; }
  /// Those that R depends on, besides colour and magnitude.
  [[nodiscard]] virtual std::span<const ScaledColumn> columns() const { return {}; }
  /// The out-of-fold cross-entropy of the last classifier, if there is one.
  [[nodiscard]] virtual double loss() const { return NAN; }
};

/// The course with the strength at which the arc would have its significance.
[[nodiscard]] Course with_strength_of(const Arc& arc, Course course, const Field& field);

struct Fit {
  static constexpr int kRounds = 3;
  /// Settles for so many rounds, and is scored.
  Fit(Course start, std::unique_ptr<Ratio> own_ratio, const Field& field, int rounds = kRounds);

  /// Settles further, and scores the course again. Returns each star's odds of being a member if there is a stream:
  /// those of the field's stars, and then those of the `bystanders`.
  [[nodiscard]] std::vector<float> finish(const Field& field, const Stars& bystanders = {});

  /// A score from a star's place, colour and magnitude alone.
  [[nodiscard]] double without_motion(const Star& star) const {
    const Placed at = course.place(star);
    return at.along.read(course.members) * course.offsets(at).profile * ratio->at(star);
  }

  Course course;
  std::shared_ptr<Ratio> ratio;
  /// ln L; and that less the logarithm of the number of other courses that the fit could have reached.
  double log_likelihood = 0, score = 0;

 private:
  void settle(const Field& field, int rounds);
  void set_score(Band& band);
};

/// The mode's Ratio for a new candidate.
using MakeRatio = std::function<std::unique_ptr<Ratio>()>;

/// R from the members' own colour–magnitude diagram, which knows no isochrone.
[[nodiscard]] std::unique_ptr<Ratio> empirical_ratio();

}  // namespace tidalbench::detector::tracks
