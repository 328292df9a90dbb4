// The report of a study.
#pragma once

#include "studies/injection/plan.hpp"
#include "studies/report/page.hpp"

namespace tidalbench::studies {

/// The page shows one point of a sweep stream by stream, and draws only so many stars that it opens quickly.
struct PageChoice {
  /// Without one: the point with the highest median purity in the first mode.
  std::optional<std::size_t> point;
  std::size_t first_stream = 0;
};

[[nodiscard]] Page study_page(const Results& results, const Json& summary, const Folder& folder,
                              const PageChoice& choice);

/// The versions, the hardware and every setting, as the last part of a page.
void add_record(Page& page, const Json& summary, const Settings& settings);

}  // namespace tidalbench::studies
