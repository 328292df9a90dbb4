// The tracks of known streams.
#pragma once

#include <filesystem>
#include <map>

#include "base/error.hpp"
#include "catalog/sky.hpp"

namespace tidalbench::galaxy {

struct KnownStream {
  /// A proper motion or a distance that is not known is NaN.
  struct Point {
    catalog::Icrs sky;
    double distance_kpc;
    /// The σ across the track.
    double width_deg;
  };

  std::string name;
  /// No more than about a degree apart.
  std::vector<Point> points;
};

inline constexpr const char* kSagittariusStream = "Sagittarius stream";

/// GD-1 and the Sagittarius stream.
[[nodiscard]] const std::vector<KnownStream>& builtin_streams();

/// The streams of a table of tracks, and none if it is another kind of table. Its rows are points in order. Their
/// stream is named by a column `track`, or else by the file's name if that is as galstreams has it:
/// track.KIND.NAME.AUTHOR.ecsv. The placeholders of galstreams (Mateu 2023) count as not known.
[[nodiscard]] std::vector<KnownStream> read_streams(const std::filesystem::path& path, const Notes& notes);

/// The files of tracks in a folder of galstreams: the package's own, or its `tracks`. Where it has a `master_log.txt`,
/// they are those that this switches on, each with its width in degrees; 0 stands for no width.
[[nodiscard]] std::map<std::filesystem::path, double> galstreams_files(const std::filesystem::path& folder);

/// In the frame (Λ, B) of Vasiliev, Belokurov & Erkal (2021).
struct SagittariusNode {
  double b_deg, width_deg, giants_per_deg, distance_kpc, mu_along, mu_across;
};
[[nodiscard]] SagittariusNode sagittarius_at(double longitude_deg);
[[nodiscard]] catalog::SkyFrame sagittarius_frame();

}  // namespace tidalbench::galaxy
