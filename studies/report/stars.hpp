// A selection of stars on the sky, in proper motion, and in colour and magnitude.
#pragma once

#include "catalog/truth.hpp"
#include "detector/pass.hpp"
#include "studies/json.hpp"
#include "studies/report/figure.hpp"

namespace tidalbench::studies {

/// Small enough to store. With truth its layers are `missed`, `false` and `found`; without, `field` and `selected`.
/// Each has the `count` of its stars, and the `values` of up to `most` of them: φ, λ, μ_φ*, μ_λ, BP−RP and G, in
/// hundredths.
[[nodiscard]] Json picture_of(const detector::Prepared& stars, catalog::Rows selected, const catalog::Truth* truth,
                              std::size_t most = 250);

/// The last panel is left out for stars without photometry.
[[nodiscard]] Figure star_figure(const Json& picture, std::string name, const std::string& caption);

}  // namespace tidalbench::studies
