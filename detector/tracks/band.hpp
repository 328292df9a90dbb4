// The stars on a course and beside it that move roughly as it does, and what they say for it.
#pragma once

#include "detector/tracks/footprint.hpp"
#include "detector/tracks/mixture.hpp"

namespace tidalbench::detector::tracks {

/// The stars that a course is fitted to.
struct Field {
  Field(const Stars& all, double radius) : stars(all), footprint(all, radius), whole_count(all.size()) {}
  Field(const Stars& some, const Field& whole)
      : stars(some), footprint(whole.footprint), whole_count(whole.whole_count) {}

  const Stars& stars;
  Footprint footprint;
  std::size_t whole_count;
};

/// A star of a band. Its ratio of stream to field is  r = R · M(μ − μ₀; v) / f(μ),  where R is that of its other
/// traits.
struct Nearby : Placed {
  /// Its place among the field's stars, or past them among the bystanders.
  Row index;
  /// t − t₀ when it was gathered.
  float off_track;
  bool beside;
  /// How many stars it stands for in the fit; 0 for a bystander.
  float weight = 1;
  /// R, which the mode's Ratio sets.
  float traits = 1;
  /// P, r and the membership probability, as of the last E-step.
  float profile = 0, ratio = 0, probability = 0;
};

/// The four highest bits of a star's ranks in G, colour and error, interleaved (Morton 1966), so that stars with the
/// same leading bits are alike in all three.
inline constexpr unsigned kLikenessBits = 12;
[[nodiscard]] unsigned likeness_of(const Star& star);

/// A further column that a ratio uses: for each row of the patch, its value as a place among so many nodes.
using ScaledColumn = std::vector<float>;
inline constexpr int kColumnNodes = 81;

/// A course moves for some rounds, and then stands still to be scored. The best has a last round for its members.
enum class Round { kMoving, kScoring, kLast };

class Band {
 public:
  /// A course as wide as the footprint has no field to be compared with, and is narrowed first. The `bystanders` get a
  /// probability, and have no part in the fit.
  Band(Course& followed, const Field& whole, Round own_round, const Stars& bystanders = {});

  [[nodiscard]] BandEdges edges(double width) const {
    return {course.inner_edge(width), course.outer_edge(width), std::max(course.outer_edge(width), least_edge_)};
  }
  /// For a star of the field, of any motion: whether it lay in the band when that was gathered.
  [[nodiscard]] bool holds(const Star& star) const { return held_[&star - field.stars.data()]; }

  /// The E-step: p = o / (1 + o). It sets the course's members. The first also measures ⟨P⟩.
  void expect();
  void refit_strength();
  /// Moves the track, its width, both proper motions and their dispersion to the members.
  void refit_course();
  /// As of the last E-step.
  [[nodiscard]] double log_likelihood_ratio(std::span<const ScaledColumn> further) const;

  /// What is added to a star's v to choose the band's stars, and to measure their field. Where the field is thin, it is
  /// enough for about a thousand of the patch's stars to count.
  [[nodiscard]] double motion_blur(const Star& star) const {
    constexpr double kMostBlur = 1.5;  // (mas/yr)²
    return std::min(kMostBlur, 1000 / (star.field * static_cast<double>(field.whole_count)));
  }

  Course& course;
  const Round round;
  const Field& field;
  std::vector<Nearby> stars;
  /// Beside the track, only the stars whose index is a multiple of this are kept.
  Row stride = 1;
  /// At each node: the stars of any motion in each band, and ⟨P⟩.
  std::array<Nodes, kSides> counts, mean_profiles;

 private:
  void gather();
  [[nodiscard]] bool reaches(const Star& star) const;
  [[nodiscard]] std::optional<Nearby> if_nearby(const Placed& at, const Offsets& offsets, std::size_t index) const;
  void measure_mean_profiles();
  [[nodiscard]] std::array<double, kSides> excess_of_like_stars(std::span<const ScaledColumn> further) const;

  Eigen::ArrayX<bool> held_;
  /// Σ P over the stars of any motion.
  Nodes profile_sums_;
  bool measured_ = false;
  double widest_ = course.radius / 4, least_edge_ = 0;
};

/// The odds of the band's stars, raised where their neighbours hold more stars like the stream's than the course and
/// the field explain.
[[nodiscard]] std::vector<double> odds_with_wings(const Band& band);

}  // namespace tidalbench::detector::tracks
