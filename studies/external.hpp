// The user's own program or function as a detector.
#pragma once

#include <filesystem>
#include <map>

#include "detector/detector.hpp"
#include "studies/json.hpp"

namespace tidalbench::studies {

/// The column `score`, for the stars in `source_id` or else for each row. A blind search may add `detection`, to tell
/// several streams apart, and `p_value`. A detection without a p-value is claimed.
using ScoreTable = std::map<std::string, catalog::Column>;
/// Gets a patch without truth, whose ids are 1, 2, …. It is told its window (`axis`, `center`, `sigma`, `sr`, `sb`) and
/// a `seed`, or if it is blind `seed` and `max_p`. Scores are higher for a likelier member, and NaN for a star that is
/// not ranked. An InputError is recorded against the stream. It may be called on several threads at once.
using UserSearch =
    std::function<ScoreTable(const catalog::Patch& patch, const Json& told, const cwola::Progress& progress)>;

struct ExternalSettings {
  enum class Format { kCsv, kHdf5, kFits };

  /// A program and its arguments. No shell reads them.
  std::vector<std::string> command;
  /// The name of a function that the caller supplies in place of a command.
  std::string function;
  double timeout_s = 3600;
  Format format = Format::kCsv;
  bool blind = false;
  /// What tells this state of the detector from others. Without one, that is a checksum of the command's files.
  std::string version;
};

/// Runs `settings.command`, with its files in a temporary folder inside `scratch`, or else the system's.
[[nodiscard]] UserSearch command_search(const ExternalSettings& settings, const std::filesystem::path& scratch);
/// A score for each of the stars with the ids 1 … `stars`, from all rows of the table.
[[nodiscard]] catalog::Column score_of_each(const ScoreTable& table, std::size_t stars);

/// The program of a command, and its scripts. Its other words may be files that it writes.
[[nodiscard]] std::vector<std::string> code_files(const std::vector<std::string>& command);

[[nodiscard]] std::unique_ptr<detector::Detector> external_mode(UserSearch search, bool blind);

}  // namespace tidalbench::studies
