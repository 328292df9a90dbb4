// Takes a fitted stream out of the sky, so that the search can go on.
#pragma once

#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {

/// Drops every star that might be a member, since a stream that is only thinned by its odds leaves a trace. The edges
/// of that hole would pass for streams, so it is filled with field stars that have swapped their proper motions. Those
/// keep the `row` of the star whose place they have.
[[nodiscard]] Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key);

}  // namespace tidalbench::detector::guided
