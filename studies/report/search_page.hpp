// What `detect_stream` and `scan_patch` return, for people.
#pragma once

#include "studies/report/page.hpp"
#include "studies/search.hpp"

namespace tidalbench::studies {

[[nodiscard]] std::string search_text(const Json& summary);
[[nodiscard]] Page search_page(const Search& search, const std::string& title);

}  // namespace tidalbench::studies
