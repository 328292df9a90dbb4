// A whole study: every stream, then its tables.
#pragma once

#include "studies/stream.hpp"

namespace tidalbench::studies {

/// Runs the streams and modes that `folder` does not hold yet, writes results.csv, summary.json and config.toml, and
/// returns the summary. Throws InputError, and stores nothing, if no mode can run on any stream.
[[nodiscard]] Json run_study(const Settings& settings, const std::filesystem::path& folder,
                             const cwola::Progress& progress, const Notes& notes = ignore_notes);

}  // namespace tidalbench::studies
