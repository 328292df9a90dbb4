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
};

struct StreamResult {
  std::size_t stream = 0;
  /// Numbers that describe the stream and its window, by column name.
  Json properties = Json::object();
  std::map<std::string, Outcome> modes;
};

/// What describes a mock: its progenitor, its centre and its counts.
[[nodiscard]] Json describe(const mock::Mock& mock);

/// The key that a stream's training starts from.
[[nodiscard]] std::uint64_t training_key(catalog::Seed seed);

[[nodiscard]] StreamResult run_stream(const Settings& settings, std::size_t stream, const catalog::Patch* background,
                                      const cwola::Trainer& trainer, const cwola::Progress& progress);

}  // namespace tidalbench::studies
