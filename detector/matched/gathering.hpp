// The stars about a stream's track, and what they say for it.
//
// That is a likelihood ratio which is conditional on all of a star but its place across the track:
//   ln L = Σ ln (1 + a P r) − ln (1 + a ⟨P⟩ r),
// where ⟨P⟩ is the mean of P over a band across the track. So stars that fit the stream count for it only as far as
// they lie on the track rather than beside it, and a model of the field that is wrong in motion, parallax or colour
// costs sensitivity but makes no stream.
#pragma once

#include "detector/matched/slices.hpp"
#include "detector/matched/stream.hpp"

namespace tidalbench::detector::matched {

class Gathering {
 public:
  /// χ² in motion, within which lies 99% of M. Between that and the next lie the stars of the control.
  static constexpr double kPlain = 18, kWithControl = 70;

  /// Of the stars of a slice, or without one of all the scene.
  Gathering(Stream& stream, const Scene& scene, const Slice* slice, double reach = kPlain);

  /// The E-step: p = o / (1 + o). It sets the stream's members and counts.
  void expect();
  void refit_strength();

  /// ln L, but no more than a multiple of what is left with the field on the left alone or on the right alone, which
  /// an edge or a slope does not survive; or without the best stretch, which a clump does not. Where the stars of the
  /// control, which are alike but for their motions, gather on the track too, as in a lane of dust, ⟨P⟩ is raised by
  /// as much.
  [[nodiscard]] double log_ratio() const;

 private:
  enum Band : std::size_t { kWhole, kLeft, kRight, kBands };
  struct InBand {
    Along along;
    float off_track, response;
    std::uint8_t depth;
  };

  void set_mean_profiles(int node, double margin);
  void gather(const Slice& slice);
  void consider(Row source);
  [[nodiscard]] double control_excess() const;

  Stream& stream_;
  const Scene& scene_;
  /// Stars with a lower chance, or farther from the track, are not fitted.
  double reach_, least_chance_, near_widths_;
  /// From and to, in degrees off the track.
  std::array<std::pair<double, double>, kBands> bands_;
  std::array<std::array<Nodes, kDepths>, kBands> mean_profiles_;
  std::vector<InBand> band_;
  /// Those on the track. They are copies, whose `row` is their place among the sources.
  std::vector<Source> near_;
  /// Over the stars of the control, with weights w: Σ w P, Σ (w P)² and Σ w ⟨P⟩.
  Eigen::Array3d control_ = Eigen::Array3d::Zero();
};

}  // namespace tidalbench::detector::matched
