// The one type for settings, stored results and --json output. It keeps keys in the order written.
#pragma once

#include <nlohmann/json.hpp>

namespace tidalbench::studies {

using Json = nlohmann::ordered_json;

/// With a line end; an indent of -1 gives one line. Bytes that are not UTF-8, as a file name may have, become
/// replacement characters.
[[nodiscard]] inline std::string json_text(const Json& value, int indent = 2) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace tidalbench::studies
