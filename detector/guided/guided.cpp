// The modes guided and blind: arcs in cells of motion as candidates, and the members' own colour–magnitude diagram as
// the ratio. They differ only in whether the cells are those of a window. Neither draws anything from the seed.
#include "detector/tracks/engine.hpp"

namespace tidalbench::detector {
namespace {

class Guided final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.features = tracks::kFeatures, .p_value = true}; }
  [[nodiscard]] std::string version() const override { return "3"; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 0.3 + 3e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    tracks::require_signal_stars(search);
    tracks::Sky sky(search.stars, search.settings.errors);
    std::vector<tracks::Cell> cells = cells_in(sky, search.window, search.settings.wide);
    return {tracks::Engine(search, std::move(sky), std::move(cells), tracks::empirical_ratio).best_in_window()};
  }
};

class BlindScan final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.window = false, .features = tracks::kFeatures}; }
  [[nodiscard]] std::string version() const override { return "3"; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 2 + 6e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& given) const override {
    Search search = given;
    search.window = {0, INFINITY};
    tracks::Sky sky(search.stars, search.settings.errors);
    std::vector<tracks::Cell> cells = all_cells(sky);
    return tracks::Engine(search, std::move(sky), std::move(cells), tracks::empirical_ratio).every_stream();
  }
};

}  // namespace

std::unique_ptr<Detector> guided_fit() { return std::make_unique<Guided>(); }
std::unique_ptr<Detector> blind_scan() { return std::make_unique<BlindScan>(); }

}  // namespace tidalbench::detector
