#include "detector/guided/removal.hpp"

#include "cwola/hash.hpp"
#include "detector/guided/groups.hpp"

namespace tidalbench::detector::guided {

Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key) {
  constexpr double kHoleOdds = 0.02;
  Stars left;
  std::ranges::copy_if(stars, std::back_inserter(left),
                       [&](const Star& star) { return !near_track(model, model.place(star)); });
  std::uint64_t draws = 0;
  std::vector<const NearStar*> field;
  for_each_group(model, stars, [&](std::span<const NearStar> group) {
    field.clear();
    for (const NearStar& star : group) {
      const double odds = model.odds(star.at);
      if (odds <= kHoleOdds) left.push_back(star.at.star);
      if ((cwola::draw_signed(key, draws++) + 1) / 2 < 1 / (1 + odds)) field.push_back(&star);
    }
    for (const NearStar* star : field) {
      const Placed swapped = star->with_motion_of(*field[cwola::draw(key, draws++) % field.size()]);
      if (model.odds(swapped) > kHoleOdds) left.push_back(swapped.star);
    }
  });
  return left;
}

}  // namespace tidalbench::detector::guided
