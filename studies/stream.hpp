// One stream of a study: make its mock, run every mode, measure.
#pragma once

#include <map>

#include "mock/mock.hpp"
#include "studies/config/settings.hpp"
#include "validate/recovery.hpp"

namespace tidalbench::studies {

struct Outcome {
  validate::Recovery recovery;
  double seconds = 0;
  /// Why the mode could not run. Such a stream counts, with a purity of 0.
  std::string error;
  /// Of a scan: that of its best candidate.
  double p_value = 1;
};

struct StreamResult {
  std::size_t stream = 0;
  /// A patch without a stream, which only the mode blind runs on.
  bool empty = false;
  /// Numbers that describe the stream and its window, by column name.
  Json properties = Json::object();
  std::map<std::string, Outcome> modes;
};

/// What describes a mock: its progenitor, its centre and its counts.
[[nodiscard]] Json describe(const mock::Mock& mock);

/// The key that a stream's training starts from.
[[nodiscard]] std::uint64_t training_key(catalog::Seed seed);

/// The modes that a patch runs, and has no result of yet. A mode that failed is tried again, since its cause may have
/// been the machine's.
[[nodiscard]] std::vector<StudyMode> missing_modes(const Settings& settings, const StreamResult& result);

/// Adds the missing modes to `result`.
void run_stream(const Settings& settings, StreamResult& result, const catalog::Patch* background,
                const cwola::Trainer& trainer, const cwola::Progress& progress);

}  // namespace tidalbench::studies
