// The one list of modes, in which `detect`, `scan`, `study`, `survey` and Python look up a name.
#pragma once

#include "detector/detector.hpp"

namespace tidalbench::studies {

/// Adds a detector of the program's own, before any settings are read. Throws InputError if the name is taken, or has
/// more than small letters, digits and hyphens.
void add_mode(const std::string& name, std::shared_ptr<const detector::Detector> detector);

[[nodiscard]] std::vector<std::string> mode_names();
/// Throws InputError for a name that is not in the list.
[[nodiscard]] detector::Detector::Needs needs_of(const std::string& mode);

}  // namespace tidalbench::studies
