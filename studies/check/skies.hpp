// The skies of `check`: small mock fields, with straight streams that are drawn in by hand and not from an orbit.
#pragma once

#include "catalog/io/star_file.hpp"
#include "mock/settings.hpp"

namespace tidalbench::studies {

/// A stream that moves along itself. Angles are in degrees, in the patch's frame.
struct Line {
  double members = 150;
  double mas_per_yr = 10, kpc = 6;
  /// From north through east; and how far its middle lies from the centre, across it and along it.
  double angle = 0, offset = 0, middle = 0;
  /// With no length it is a round cluster.
  double length = 12, width = 0.1;
  /// Of its speed, in mas/yr for each degree along it.
  double gradient = 0;
};

class TrialSky {
 public:
  /// 40,000 field stars with DR3's errors, within 8° of (190, 30), after any `change` to those settings.
  explicit TrialSky(std::uint64_t seed, const std::function<void(mock::MockSettings&)>& change = {});

  /// Streams are numbered from 1 as they are added. With `goes_on`, the line is a further part of the last.
  TrialSky& add(const Line& line, bool goes_on = false);
  /// Keeps each star with the probability that `share` gives for its row.
  TrialSky& thin(const std::function<double(const catalog::Patch&, catalog::Row)>& share);
  /// Turns all places and motions about the centre.
  TrialSky& turn(double degrees);
  TrialSky& shuffle();

  /// The stars, whose members are those of one stream, or of all if it is 0.
  [[nodiscard]] catalog::StarFile stars(int stream = 0) const;
  [[nodiscard]] int stream_of(catalog::Row row) const { return labels_[row]; }
  [[nodiscard]] int streams() const { return streams_; }

 private:
  void keep(const catalog::Rows& rows);

  mock::MockSettings settings_;
  catalog::Seed seed_;
  catalog::Patch patch_;
  std::vector<int> labels_;
  int streams_ = 0;
};

}  // namespace tidalbench::studies
