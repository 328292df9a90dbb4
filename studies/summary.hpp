// A study's results as tables: a row for each stream and mode, and the recovery rates beside the paper's.
#pragma once

#include "studies/stream.hpp"

namespace tidalbench::studies {

[[nodiscard]] std::string results_csv(const Settings& settings, std::span<const StreamResult> results);
[[nodiscard]] Json summarize(const Settings& settings, std::span<const StreamResult> results,
                             const std::string& trainer);
/// Of the patches without a stream.
[[nodiscard]] Json false_alarms(const Settings& settings, std::span<const StreamResult> empties);
/// For the terminal.
[[nodiscard]] std::string summary_table(const Json& summary);

[[nodiscard]] inline Json interval_of(const validate::Estimate& estimate) { return {estimate.low, estimate.high}; }

}  // namespace tidalbench::studies
