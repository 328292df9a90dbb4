// Named detectors: a listed mode under other settings, or the user's program or function.
#pragma once

#include "studies/runner.hpp"
#include "studies/settings/keys.hpp"

namespace tidalbench::studies {

inline constexpr std::string_view kDetectorsPrefix = "detectors.";

/// The key "detectors.NAME.KEY". Setting it defines the detector. Throws InputError for a bad name or key.
[[nodiscard]] Key detector_key(Settings& settings, const std::string& name, const std::string& place);

/// The names of the listed modes, and then of the named detectors.
[[nodiscard]] std::vector<std::string> modes_and_detectors(const Settings& settings);

// Each of these takes a listed mode too, which is its own base and runs under the settings as they are.

/// The listed mode that does the work: `external` for a program or a function.
[[nodiscard]] std::string base_of(const std::string& mode, const Settings& settings);
[[nodiscard]] detector::Detector::Needs needs_of(const std::string& mode, const Settings& settings);
/// The settings with the detector's table applied. Applying the table twice changes nothing more.
[[nodiscard]] Settings settings_under(const std::string& mode, Settings settings);
/// `settings` come from `settings_under`. Throws InputError if the mode needs a command or a function and has neither.
[[nodiscard]] ModeInputs inputs_for(const std::string& mode, const Settings& settings,
                                    const std::filesystem::path& scratch = {});

/// Whether the mode, or one that it builds on, trains a classifier.
[[nodiscard]] bool trains(const std::string& mode, const Settings& settings);
/// The trainer that the settings ask for. If none of the modes trains, no GPU is opened.
[[nodiscard]] std::unique_ptr<cwola::Trainer> trainer_for(std::span<const std::string> modes, const Settings& settings,
                                                          const Notes& notes);
[[nodiscard]] int streams_at_once(const cwola::Trainer& trainer, const Settings& settings);
/// Whether the mode would train on an available GPU, or is the user's code, which might use one.
[[nodiscard]] bool may_use_gpu(const std::string& mode, const Settings& settings);
/// Whether the settings, themselves or in a named detector, name libtorch or a GPU that only libtorch can serve.
[[nodiscard]] bool asks_for_torch(const Settings& settings);

/// Throws InputError, with its name, for a detector whose keys do not agree with each other.
void check_detectors(const Settings& settings);

}  // namespace tidalbench::studies
