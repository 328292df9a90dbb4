// A stream's morphology, for people.
#pragma once

#include "studies/report/page.hpp"
#include "studies/survey/shape.hpp"

namespace tidalbench::studies {

[[nodiscard]] Table shape_table(const Shape& shape);
/// The names of its figures start with `name`.
void add_shape(Page& page, const Shape& shape, const std::string& name);

}  // namespace tidalbench::studies
