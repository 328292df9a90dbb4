// What a result was made by, so that results of two methods are never taken for those of one.
#pragma once

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// That of every mode before versions were recorded.
inline constexpr const char* kFirstVersion = "1";

/// The keys of a folder's inputs: this and the name of a survey's mode; and that of a file.
inline constexpr std::string_view kVersionKey = "the version of ";
[[nodiscard]] inline std::string checksum_key(const std::string& file) { return "the checksum of " + file; }

/// Of a listed mode, what it and its parts declare, such as "2" or "1 with wide 2". A named detector adds a checksum
/// of its table, and the user's detector its stated version or a checksum of its code.
[[nodiscard]] std::string version_of(const std::string& mode, const Settings& settings);

/// A checksum of the source of the built-in modes, as this program was built.
[[nodiscard]] const char* source_checksum();

}  // namespace tidalbench::studies
