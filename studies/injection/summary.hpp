// A study's recovery rates, beside the paper's.
#pragma once

#include "studies/injection/plan.hpp"
#include "studies/report/table.hpp"

namespace tidalbench::studies {

/// The content of summary.json.
[[nodiscard]] Json summarize(const Results& results);

/// A row for each point and mode, and what a reader must know about them.
[[nodiscard]] Table recovery_table(const Json& summary);

}  // namespace tidalbench::studies
