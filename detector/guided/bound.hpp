// Bound objects, as the guided and the blind mode treat them.
#pragma once

#include "detector/guided/model.hpp"
#include "detector/tracks/clumps.hpp"

namespace tidalbench::detector::guided {

/// The stars of some clumps, while a sky is searched without them.
class SetAside {
 public:
  /// Cuts them out of the sky, unless too few stars would be left, and then levels its dust.
  SetAside(Sky& sky, std::span<const Clump> clumps);

  /// The `stars` and those that were set aside, with their chances. A stream goes on behind a clump, but the stars of
  /// one that would add more members than the stream has are its own, and have no chance.
  [[nodiscard]] std::pair<Stars, std::vector<float>> chances(const Model& model, Stars stars) const;

 private:
  std::vector<Stars> clumps_;
};

/// Its members come from a Model of its own surroundings, as of a stream that is as short as it is wide. Other
/// stars follow them in the ranking, until it holds `ranked`.
[[nodiscard]] Detection describe(const Clump& clump, const Stars& stars, const Search& search, std::size_t ranked);

/// One that was too faint to be found at first: most of a model's sure members lie in one short stretch.
[[nodiscard]] std::optional<Clump> clump_in(const Model& model, const Stars& stars);

}  // namespace tidalbench::detector::guided
