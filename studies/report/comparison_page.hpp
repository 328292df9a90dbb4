// What `compare_studies` returns, for people.
#pragma once

#include "studies/report/page.hpp"

namespace tidalbench::studies {

[[nodiscard]] Table comparison_table(const Json& comparison);
[[nodiscard]] Page comparison_page(const Json& comparison);

}  // namespace tidalbench::studies
