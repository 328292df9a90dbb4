// The road from a patch to its streams:  stars → candidates → fit → significance → members → association.
// A mode gives it the cells of motion to look in, and its ratio of stream to field.
#pragma once

#include "detector/tracks/clumps.hpp"
#include "detector/tracks/fit.hpp"
#include "detector/tracks/significance.hpp"

namespace tidalbench::detector::tracks {

/// A mode's ratio for the first look at each of many arcs, and that for the whole fit of the best few.
struct Ratios {
  MakeRatio quick = empirical_ratio, whole = empirical_ratio;
};

class Engine {
 public:
  /// Finds the bound objects and cuts them out of the sky, and then levels its dust.
  Engine(const Search& search, Sky sky, std::vector<Cell> cells, Ratios ratios = {},
         ClassesOf classes_of = usual_classes);

  /// The best stream in the search's window, whether or not it is claimed. Where the window holds a bound object and no
  /// stream, the object is the answer.
  [[nodiscard]] Detection best_in_window();
  /// The bound objects, the search's leads where they go on here, every further stream that is claimed, and last the
  /// best candidate that is not.
  [[nodiscard]] std::vector<Detection> every_stream();

  /// For a candidate that another search has chosen: the bound object or the stream that these stars are of, if they
  /// lie in one or along a line. Its p-value counts every start that such a search could have found.
  [[nodiscard]] std::optional<Detection> test(const Rows& chosen) const;

 private:
  [[nodiscard]] Fit first_look(const Arc& arc, const Field& field) const;
  /// Quick fits of the best arcs, best first. It leaves only the cells that showed something, since taking one stream
  /// away puts no other in a cell.
  [[nodiscard]] std::vector<Fit> first_looks(const Field& field);
  /// The best whole fit of up to `detect.arcs` of those.
  [[nodiscard]] std::optional<Fit> best_fit(const Field& field);
  /// Whether it would not be claimed even if its score rose by so much.
  [[nodiscard]] bool is_hopeless(const Fit& fit, double gain) const;
  [[nodiscard]] std::pair<bool, double> merit(const Fit& fit) const;
  [[nodiscard]] double log_alarms(const Fit& fit) const { return noise_.log_alarms(fit.score - log_starts_); }
  [[nodiscard]] Detection stream_of(const Fit& fit, std::vector<float> odds, double log_alarms) const;
  void take_away(const Course& course, std::span<const float> odds);

  const Search& search_;
  Sky sky_;
  std::vector<Cell> cells_;
  Ratios ratios_;
  ClassesOf classes_of_;
  /// ln of the number of distinct starts that the arcs offer to a fit.
  double log_starts_;
  /// Of the first round of looks that no sure stream has cut short.
  NoiseTail noise_{{}};
  std::vector<Detection> objects_;
  /// What stood out as a clump, and is a line.
  std::vector<Arc> short_lines_;
  /// The first looks so far, with their arcs.
  std::vector<std::pair<Arc, Fit>> looked_at_;
  /// The stars that have left `sky_`: those of each bound object in turn, and then the members of streams.
  Stars removed_;
  std::vector<std::size_t> object_ends_;
};

/// Throws InputError where the signal region holds too few stars for any stream.
void require_signal_stars(const Search& search);

}  // namespace tidalbench::detector::tracks
