// The modes refined and cwola: arcs in cells of motion as candidates, and a ratio that CWoLa learns across each track.
// They differ in whether the cells are those of a window. Any column can be a feature.
#include "catalog/statistics.hpp"
#include "detector/refined/classifier.hpp"
#include "detector/refined/histograms.hpp"
#include "detector/tracks/engine.hpp"

namespace tidalbench::detector {
namespace refined {
namespace {

/// The features that are none of place, motion, colour and magnitude.
Columns extra_features(const Prepared& stars, std::span<const std::string> more) {
  const Patch& patch = stars.patch;
  Columns extras = columns_of(patch, stars.features, stars.other_features);
  for (const std::string& name : more) {
    const catalog::Column* column = &column_named(patch, name);
    if (column->empty()) throw InputError("the feature {} is not a column of these stars", name);
    if (std::ranges::count(extras, column) == 0) extras.push_back(column);
  }
  for (const catalog::Column* usual :
       {&patch.phi, &patch.lambda, &patch.ra, &patch.dec, &patch.mu_phi, &patch.mu_lambda, &patch.pmra, &patch.pmdec,
        &patch.bp_rp, &patch.phot_g_mean_mag})
    std::erase(extras, usual);
  return extras;
}

/// Without the stars that lack a value in one of the columns.
Prepared with_values_in(const Columns& columns, Prepared stars, const Notes& notes) {
  const std::size_t dropped = std::erase_if(stars.rows, [&](Row row) {
    return std::ranges::any_of(columns, [&](const catalog::Column* column) { return !std::isfinite((*column)[row]); });
  });
  if (dropped > 0) notes(fmt::format("{} more stars lack a value in a further feature, and are left out", dropped));
  return stars;
}

/// Whether nearly every star that is searched has one.
bool has_parallaxes(const Prepared& stars) {
  constexpr double kNearlyAll = 0.99;
  const auto has_one = [&](Row row) { return std::isfinite(catalog::value_or(stars.patch.parallax, row, NAN)); };
  return static_cast<double>(std::ranges::count_if(stars.rows, has_one)) >
         kNearlyAll * static_cast<double>(stars.rows.size());
}

/// After the usual classes come all other stars, and then the usual ones in the low and the high tail of each extra
/// feature, for each of the `shares` and for as many as there are bits.
class Classes {
 public:
  Classes(const tracks::Sky& sky, const Columns& extras, std::span<const double> shares) {
    constexpr std::size_t kMostTails = 14;
    Rows usual;
    for (const tracks::Star& star : sky.stars) {
      if (!extras.empty() && tracks::usual_classes(star) != 0) usual.push_back(star.row);
    }
    for (const double share : shares) {
      for (const catalog::Column* extra :
           std::span(extras).first(std::min(extras.size(), kMostTails - tails_.size()))) {
        const catalog::Column values = catalog::take(*extra, usual);
        tails_.push_back({extra, catalog::quantile(values, share), catalog::quantile(values, 1 - share)});
      }
    }
  }

  [[nodiscard]] std::uint32_t operator()(const tracks::Star& star) const {
    std::uint32_t classes = tracks::usual_classes(star);
    if (classes == 0) return 1U << kOthers;
    for (unsigned bit = kOthers + 1; const auto& [column, low, high] : tails_) {
      classes |= ((*column)[star.row] <= low ? 1U << bit : 0) | ((*column)[star.row] >= high ? 2U << bit : 0);
      bit += 2;
    }
    return classes;
  }

  /// With a copy of each cell of blue stars for every further class.
  [[nodiscard]] std::vector<tracks::Cell> extended(std::vector<tracks::Cell> cells) const {
    for (tracks::Cell cell : std::vector(cells)) {
      if (cell.of_class != tracks::kBlue) continue;
      for (cell.of_class = kOthers; cell.of_class <= kOthers + 2 * tails_.size(); ++cell.of_class)
        cells.push_back(cell);
    }
    return cells;
  }

 private:
  static constexpr unsigned kOthers = tracks::kUsualClasses;
  struct Tails {
    const catalog::Column* column;
    double low, high;
  };
  std::vector<Tails> tails_;
};

class Refined final : public Detector {
 public:
  explicit Refined(bool blind) : blind_(blind) {}

  [[nodiscard]] Needs needs() const override { return {.window = !blind_, .trainer = true, .p_value = !blind_}; }
  [[nodiscard]] std::string version() const override { return blind_ ? "1" : "3"; }
  [[nodiscard]] double seconds(const Workload& work) const override {
    return (blind_ ? 4 + 5e-6 * work.stars : 1 + 2.5e-6 * work.stars) *
           std::max(1.0, work.settings.training.effort / 2);
  }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    constexpr std::array kTails{1.0 / 3, 1.0 / 30};
    const DetectSettings& settings = search.settings;
    if (!blind_) tracks::require_signal_stars(search);
    const Columns chosen = extra_features(search.stars, settings.more_features);
    // A parallax is too noisy to sort the stars into classes, but it adds to what tells a member.
    Columns extras = chosen;
    const catalog::Column* parallax = &search.stars.patch.parallax;
    if (blind_ && settings.features.empty() && std::ranges::count(chosen, parallax) == 0 &&
        has_parallaxes(search.stars))
      extras.push_back(parallax);
    tracks::Sky sky(with_values_in(extras, search.stars, search.notes), settings.errors);
    const Classes classes(sky, chosen, std::span(kTails).first(blind_ ? 2 : 1));
    std::vector<tracks::Cell> cells = classes.extended(cells_in(sky, search.window, settings.wide));
    // Each candidate trains four times, and the best four times more.
    const double share = 1 / (4 * static_cast<double>(settings.arcs + 1));
    int trained = 0;
    const auto next_training = [&] {
      ++trained;
      return search.training.part(4, 0, 1).part(trained, std::min((trained - 1) * share, 1.0),
                                                std::min(trained * share, 1.0));
    };
    std::vector<tracks::ScaledColumn> further;
    for (const catalog::Column* column : chosen) further.push_back(scaled(*column, sky.stars));
    const auto histograms = [&] { return histogram_ratio(further); };
    const auto classifiers = [&] { return learnt_ratio(histograms(), extras, settings.training, next_training); };
    const auto ratios = settings.learn ? tracks::Ratios{histograms, classifiers} : tracks::Ratios{};
    tracks::Engine engine(search, std::move(sky), std::move(cells), ratios, classes);
    return blind_ ? engine.every_stream() : std::vector{engine.best_in_window()};
  }

 private:
  bool blind_;
};

}  // namespace
}  // namespace refined

std::unique_ptr<Detector> refined_passes() { return std::make_unique<refined::Refined>(false); }
std::unique_ptr<Detector> cwola_scan() { return std::make_unique<refined::Refined>(true); }

}  // namespace tidalbench::detector
