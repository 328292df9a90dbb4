// The modes guided and blind: arcs in cells of motion as candidates, and the members' own colour–magnitude diagram as
// the ratio. They differ only in whether the cells are those of a window. Neither draws anything from the seed.
#include "detector/tracks/engine.hpp"

namespace tidalbench::detector {
namespace {

class Guided final : public Detector {
 public:
  explicit Guided(bool blind) : blind_(blind) {}

  [[nodiscard]] Needs needs() const override {
    return {.window = !blind_, .features = tracks::kFeatures, .p_value = !blind_};
  }
  [[nodiscard]] std::string version() const override { return "3"; }
  [[nodiscard]] double seconds(const Workload& work) const override { return (blind_ ? 2 : 0.3) + 3e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& given) const override {
    Search search = given;
    if (blind_) search.window = {0, INFINITY};
    if (!blind_) tracks::require_signal_stars(search);
    tracks::Sky sky(search.stars, search.settings.errors);
    std::vector<tracks::Cell> cells = cells_in(sky, search.window, search.settings.wide);
    tracks::Engine engine(search, std::move(sky), std::move(cells));
    return blind_ ? engine.every_stream() : std::vector{engine.best_in_window()};
  }

 private:
  bool blind_;
};

}  // namespace

std::unique_ptr<Detector> guided_fit() { return std::make_unique<Guided>(false); }
std::unique_ptr<Detector> blind_scan() { return std::make_unique<Guided>(true); }

}  // namespace tidalbench::detector
