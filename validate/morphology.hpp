// The shape of a stream in its own frame: longitude φ1 along it and latitude φ2 across it, in degrees.
#pragma once

#include "catalog/patch.hpp"
#include "validate/mixture.hpp"

namespace tidalbench::validate {

inline constexpr std::size_t kFewestForShape = 30;
inline constexpr double kDensityBinDeg = 2;

struct Morphology {
  /// Medians in 5° of φ1. The proper motions are NaN where the stars have none.
  struct Knot {
    catalog::Rotated median;
    std::size_t stars = 0;
  };
  /// A stretch with fewer or more stars than both stretches beside it, or a clump on one side of the track.
  struct Feature {
    double phi1 = 0;
    double length = 0;
    std::size_t stars = 0;
    double expected = 0;
    /// In σ, for the whole stream: it allows for the places and lengths that were tried.
    double significance = 0;
    /// For a clump, the median distance of its stars from the track.
    double offset = 0;
  };
  /// Three Gaussians in φ2, for the stars between two longitudes.
  struct Slice {
    double from = 0, to = 0;
    std::size_t stars = 0;
    std::vector<Gaussian> mixture;
  };

  std::vector<catalog::Rotated> stars;
  /// Each star's offset in φ2 from the track.
  std::vector<double> offsets;
  std::vector<Knot> track;
  /// Counts in bins of kDensityBinDeg.
  double density_start = 0;
  std::vector<double> density;
  std::vector<Feature> gaps, peaks, spurs;
  /// Three Gaussians in φ1.
  std::vector<Gaussian> along;
  std::vector<Slice> slices;
  /// Core and cocoon from the offsets within 3σ: with allowance for that clip, and without, as the paper fits them.
  std::vector<Gaussian> widths, clipped_widths;
};

/// Has a slice for each range asked for, and for each spur. The `field` is the stars that were searched, whose holes
/// are then no gaps. Throws InputError for fewer than kFewestForShape stars.
[[nodiscard]] Morphology measure_morphology(std::vector<catalog::Rotated> stars,
                                            std::vector<std::pair<double, double>> slices,
                                            std::span<const catalog::Rotated> field = {});

}  // namespace tidalbench::validate
