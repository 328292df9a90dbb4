// The one type for settings, stored results and --json output. It keeps keys in the order written.
#pragma once

#include <nlohmann/json.hpp>

namespace tidalbench::studies {

using Json = nlohmann::ordered_json;

/// Indented, with a line end. Bytes that are not UTF-8, as a file name may have, become replacement characters.
[[nodiscard]] inline std::string json_text(const Json& value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace tidalbench::studies
