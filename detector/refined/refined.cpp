// The refined mode: the arcs of a window as candidates, and a ratio that CWoLa learns across each track. Any column can
// be a feature.
#include "catalog/statistics.hpp"
#include "detector/refined/classifier.hpp"
#include "detector/tracks/engine.hpp"

namespace tidalbench::detector {
namespace refined {
namespace {

/// The features that are none of place, motion, colour and magnitude.
Columns extra_features(const Prepared& stars) {
  const Patch& patch = stars.patch;
  Columns extras = columns_of(patch, stars.features, stars.other_features);
  for (const catalog::Column* usual :
       {&patch.phi, &patch.lambda, &patch.ra, &patch.dec, &patch.mu_phi, &patch.mu_lambda, &patch.pmra, &patch.pmdec,
        &patch.bp_rp, &patch.phot_g_mean_mag})
    std::erase(extras, usual);
  return extras;
}

/// After the usual classes come all other stars, and then the lowest and the highest third of the usual ones in each
/// extra feature, for as many as there are bits.
class Classes {
 public:
  Classes(const tracks::Sky& sky, const Columns& extras) {
    constexpr std::size_t kMostExtras = 14;
    Rows usual;
    for (const tracks::Star& star : sky.stars) {
      if (!extras.empty() && tracks::usual_classes(star) != 0) usual.push_back(star.row);
    }
    for (const catalog::Column* extra : std::span(extras).first(std::min(extras.size(), kMostExtras))) {
      const catalog::Column values = catalog::take(*extra, usual);
      thirds_.push_back({extra, catalog::quantile(values, 1.0 / 3), catalog::quantile(values, 2.0 / 3)});
    }
  }

  [[nodiscard]] std::uint32_t operator()(const tracks::Star& star) const {
    std::uint32_t classes = tracks::usual_classes(star);
    if (classes == 0) return 1U << kOthers;
    for (unsigned bit = kOthers + 1; const auto& [column, low, high] : thirds_) {
      classes |= ((*column)[star.row] <= low ? 1U << bit : 0) | ((*column)[star.row] >= high ? 2U << bit : 0);
      bit += 2;
    }
    return classes;
  }

  /// With a copy of each cell of blue stars for every further class.
  [[nodiscard]] std::vector<tracks::Cell> extended(std::vector<tracks::Cell> cells) const {
    for (tracks::Cell cell : std::vector(cells)) {
      if (cell.of_class != tracks::kBlue) continue;
      for (cell.of_class = kOthers; cell.of_class <= kOthers + 2 * thirds_.size(); ++cell.of_class)
        cells.push_back(cell);
    }
    return cells;
  }

 private:
  static constexpr unsigned kOthers = tracks::kUsualClasses;
  struct Thirds {
    const catalog::Column* column;
    double low, high;
  };
  std::vector<Thirds> thirds_;
};

class Refined final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.trainer = true, .p_value = true}; }
  [[nodiscard]] std::string version() const override { return "3"; }
  [[nodiscard]] double seconds(const Workload& work) const override {
    return (1 + 2.5e-6 * work.stars) * std::max(1.0, work.settings.training.effort / 2);
  }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    tracks::require_signal_stars(search);
    tracks::Sky sky(search.stars, search.settings.errors);
    const Columns extras = extra_features(search.stars);
    const Classes classes(sky, extras);
    std::vector<tracks::Cell> cells = classes.extended(cells_in(sky, search.window, search.settings.wide));
    // Each candidate trains four times, and the best four times more.
    const double share = 1 / (4 * static_cast<double>(search.settings.arcs + 1));
    int trained = 0;
    const auto next_training = [&] {
      ++trained;
      return search.training.part(4, 0, 1).part(trained, (trained - 1) * share, trained * share);
    };
    const auto make_ratio = [&] { return learnt_ratio(extras, search.settings.training, next_training); };
    return {tracks::Engine(search, std::move(sky), std::move(cells), make_ratio, classes).best_in_window()};
  }
};

}  // namespace
}  // namespace refined

std::unique_ptr<Detector> refined_passes() { return std::make_unique<refined::Refined>(); }

}  // namespace tidalbench::detector
