// A patch as both passes of the refined mode see it.
#pragma once

#include "detector/tracks/course.hpp"

namespace tidalbench::detector::refined {

using namespace tracks;

struct Scene {
  explicit Scene(const Search& given);

  const Search& search;
  Sky sky;
  /// The features that are neither place nor motion: colour and magnitude, and any others.
  Columns photometry, extras;

  /// What a classifier is given of a star besides its motion: those features, and the logarithm of its error.
  [[nodiscard]] std::size_t described() const { return photometry.size() + extras.size() + (sky.has_errors ? 1 : 0); }
  void describe(const Star& star, std::vector<float>& values) const {
    constexpr float kLeastVariance = 1e-6F;  // a table may give an error of 0
    for (const Columns* columns : {&photometry, &extras}) {
      for (const catalog::Column* column : *columns) values.push_back(static_cast<float>((*column)[star.row]));
    }
    if (sky.has_errors) values.push_back(std::log(star.variance + kLeastVariance));
  }
};

/// The first pass: CWoLa in proper motion. A classifier learns SR against SB without the places, so it has the field's
/// own correlations and cannot absorb a stream. The arcs are then sought in what it leaves: the stars of SR, against
/// the sum of its scores.
class FirstPass {
 public:
  /// Throws InputError where the window has too few stars.
  FirstPass(const Scene& scene, const Training& training);

  /// The arcs along which `stars` have more in the signal region than they should, best first.
  [[nodiscard]] std::vector<Arc> arcs(const Stars& stars) const;
  /// The cross-entropy of SR against SB, without the places.
  [[nodiscard]] double loss() const { return loss_; }

 private:
  const Scene& scene_;
  std::vector<Cell> cells_;
  /// For each row of the patch.
  std::vector<Tally> tallies_;
  double loss_;
};

}  // namespace tidalbench::detector::refined
