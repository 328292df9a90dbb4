// The versions of modes, which keep the results of different methods from being mixed.
#pragma once

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// The version of a result that records none.
inline constexpr const char* kFirstVersion = "1";

/// Keys of a folder's inputs.json: the prefix for the version of a survey's mode, and the key for a file's checksum.
inline constexpr std::string_view kVersionKey = "the version of ";
[[nodiscard]] inline std::string checksum_key(const std::string& file) { return "the checksum of " + file; }

/// For a listed mode, the versions that it and its parts declare, such as "2" or "1 with wide 2". A named detector adds
/// a checksum of its table. An external detector has its stated version, or else a checksum of its code.
[[nodiscard]] std::string version_of(const std::string& mode, const Settings& settings);

/// A checksum of the source of the built-in modes, as this program was built.
[[nodiscard]] const char* source_checksum();

}  // namespace tidalbench::studies
