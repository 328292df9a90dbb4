// Recovery against the settings that a study sweeps.
#pragma once

#include "studies/config/sweep.hpp"
#include "studies/report/figure.hpp"

namespace tidalbench::studies {

/// Curves for a grid of one axis; curves and a heat map for each mode, and each value of further axes, for the others.
[[nodiscard]] std::vector<Figure> sensitivity_figures(const Sweep& sweep, const Json& summary);

}  // namespace tidalbench::studies
