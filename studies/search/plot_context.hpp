// The field, the known objects and the models that a search's stars are drawn against.
#pragma once

#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// `stars` are those that were searched.
[[nodiscard]] PlotContext plot_context(const SearchResult& search, const catalog::Patch& stars);

}  // namespace tidalbench::studies
