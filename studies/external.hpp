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
/// The user's detector. It gets a patch without truth, whose ids are 1, 2, …. Its `parameters` are a `seed` and the
/// window (`axis`, `center`, `sigma`, `sr`, `sb`), or `seed` and `max_p` if it is blind. Scores are higher for a
/// likelier member, and NaN for an unranked star. An InputError is recorded against the stream. It must be thread-safe.
using UserSearch =
    std::function<ScoreTable(const catalog::Patch& patch, const Json& parameters, const cwola::Progress& progress)>;

struct ExternalSettings {
  enum class Format { kCsv, kHdf5, kFits };

  /// A program and its arguments. No shell reads them.
  std::vector<std::string> command;
  /// The name of a function that the caller supplies in place of a command.
  std::string function;
  double timeout_s = 3600;
  Format format = Format::kCsv;
  bool blind = false;
  /// The detector's version. If it is empty, a checksum of the command's files is used.
  std::string version;
};

/// Runs `settings.command`, with its files in a temporary folder inside `scratch`, or else the system's.
[[nodiscard]] UserSearch command_search(const ExternalSettings& settings, const std::filesystem::path& scratch);
/// A score for each of the stars with the ids 1 … `stars`, from all rows of the table.
[[nodiscard]] catalog::Column score_of_each(const ScoreTable& table, std::size_t stars);

/// The program and the scripts that a command names. Other arguments are left out, since they may be output files.
[[nodiscard]] std::vector<std::string> code_files(const std::vector<std::string>& command);

[[nodiscard]] std::unique_ptr<detector::Detector> external_mode(UserSearch search, bool blind);

}  // namespace tidalbench::studies
