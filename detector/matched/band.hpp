// The stars about an orbit that move roughly as it does, and what they say for it.
#pragma once

#include "detector/matched/slices.hpp"
#include "detector/matched/stream.hpp"
#include "detector/tracks/mixture.hpp"

namespace tidalbench::detector::matched {

class OrbitBand {
 public:
  /// χ² in motion, within which lies 99% of M. Between that and the next lie the stars of the control.
  static constexpr double kPlain = 18, kWithControl = 70;

  /// Of the stars of a slice, or without one of all the scene.
  OrbitBand(Stream& stream, const Scene& scene, const Slice* slice, double reach = kPlain);

  /// The E-step: p = o / (1 + o). It sets the stream's members and counts.
  void expect();
  void refit_strength();

  /// ln L. The control is the stars that are like the members but for their motions.
  [[nodiscard]] double log_ratio() const;

 private:
  struct InBand {
    Along along;
    float off_track, response;
    std::uint8_t depth;
  };

  void set_mean_profiles(int node, double margin);
  void gather(const Slice& slice);
  void consider(Row source);

  Stream& stream_;
  const Scene& scene_;
  /// Stars with a lower probability, or farther from the track, are not fitted.
  double reach_, least_probability_, near_widths_;
  tracks::BandEdges edges_{};
  std::array<std::array<Nodes, kDepths>, tracks::kSides> mean_profiles_;
  std::vector<InBand> band_;
  /// Those on the track. They are copies, whose `row` is their place among the sources.
  std::vector<Source> near_;
  /// Over the stars of the control, with weights w: Σ w P, Σ (w P)² and Σ w ⟨P⟩.
  Eigen::Array3d control_ = Eigen::Array3d::Zero();
};

}  // namespace tidalbench::detector::matched
