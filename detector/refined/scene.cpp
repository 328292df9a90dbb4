#include "detector/refined/scene.hpp"

#include "catalog/statistics.hpp"

namespace tidalbench::detector::refined {
namespace {

/// After the usual classes: all other stars, and then the lowest and the highest third in each extra feature, for as
/// many as a Tally has bits.
constexpr unsigned kOthers = kUsualClasses, kFirstExtra = kOthers + 1;
constexpr std::size_t kMostExtraClasses = 14;

/// The field's correlations are smooth, so a small network soon has them.
const cwola::Recipe kFieldRecipe{.hidden = {32, 32},
                                 .dropout = 0,
                                 .batch = 256,
                                 .learning_rate = 6e-3,
                                 .folds = 2,
                                 .steps = 600,
                                 .gaussianize = true,
                                 .trees = {.rounds = 20, .depth = 4, .learning_rate = 0.25}};

/// The sidebands also tell where on the sky the field's stars are. Where they hold few, that is mostly noise and the
/// stream itself, so they are widened.
Widths with_enough_field(const Sky& sky, const Window& window, Widths widths) {
  constexpr std::ptrdiff_t kFewestInWindow = 20000;
  std::vector<double> apart;
  apart.reserve(sky.stars.size());
  for (const Star& star : sky.stars)
    apart.push_back(std::abs((window.axis == Axis::kMuLambda ? star.mu_lambda : star.mu_phi) - window.center));
  const auto last = apart.begin() + std::min(kFewestInWindow, std::ssize(apart) - 1);
  std::ranges::nth_element(apart, last);
  widths.sb = std::max(widths.sb, *last / window.sigma);
  return widths;
}

}  // namespace

Scene::Scene(const Search& given) : search(given), sky(given.stars, given.settings.errors) {
  const Patch& patch = search.stars.patch;
  for (const catalog::Column* column : columns_of(patch, search.stars.features, search.stars.other_features)) {
    const auto among = [&](std::initializer_list<const catalog::Column*> these) {
      return std::ranges::count(these, column) > 0;
    };
    if (among({&patch.phi, &patch.lambda, &patch.ra, &patch.dec})) continue;
    if (among({&patch.mu_phi, &patch.mu_lambda, &patch.pmra, &patch.pmdec})) continue;
    (among({&patch.bp_rp, &patch.phot_g_mean_mag}) ? photometry : extras).push_back(column);
  }
}

FirstPass::FirstPass(const Scene& scene, const Training& training)
    : scene_(scene), tallies_(scene.search.stars.patch.size()) {
  const Search& search = scene.search;
  const Window& window = search.window;
  const Widths& widths = search.settings.wide;
  Rows all;
  for (const Star& star : scene.sky.stars) all.push_back(star.row);
  require_stars_in(search.stars.patch, all, window, widths);
  const WindowStars inside = stars_in(search.stars.patch, all, window, with_enough_field(scene.sky, window, widths));

  cwola::Samples samples{scene.described() + 1, {}, inside.in_signal};
  samples.values.reserve(samples.features * samples.size());
  for (auto next = inside.rows.begin(); const Star& star : scene.sky.stars) {
    if (next == inside.rows.end() || *next != star.row) continue;
    ++next;
    samples.values.push_back(window.axis == Axis::kMuLambda ? star.mu_phi : star.mu_lambda);
    scene.describe(star, samples.values);
    const std::uint32_t usual = usual_tally(star).classes;
    tallies_[star.row].classes = usual != 0 ? usual : 1U << kOthers;
  }
  const cwola::Scores field = cwola::out_of_fold_scores(samples, search.settings.training.applied_to(kFieldRecipe),
                                                        training.trainer, training.key, training.progress);
  loss_ = field.loss;
  for (std::size_t i = 0; i < inside.rows.size(); ++i) {
    tallies_[inside.rows[i]].counted = inside.in_signal[i] != 0;
    tallies_[inside.rows[i]].chance = field.values[i];
  }

  unsigned classes = kFirstExtra;
  Rows usual = inside.rows;
  std::erase_if(usual, [&](Row row) { return tallies_[row].classes == 1U << kOthers; });
  for (const catalog::Column* extra : std::span(scene.extras).first(std::min(scene.extras.size(), kMostExtraClasses))) {
    const catalog::Column values = catalog::take(*extra, usual);
    const double low = catalog::quantile(values, 1.0 / 3);
    const double high = catalog::quantile(values, 2.0 / 3);
    for (const Row row : usual)
      tallies_[row].classes |= ((*extra)[row] <= low ? 1U << classes : 0) | ((*extra)[row] >= high ? 2U << classes : 0);
    classes += 2;
  }
  for (Cell cell : cells_in(scene.sky, window, widths)) {
    cells_.push_back(cell);
    if (cell.of_class != kBlue) continue;
    for (cell.of_class = kOthers; cell.of_class < classes; ++cell.of_class) cells_.push_back(cell);
  }
}

std::vector<Arc> FirstPass::arcs(const Stars& stars) const {
  return find_arcs(stars, scene_.sky.radius, cells_, [&](const Star& star) { return tallies_[star.row]; });
}

}  // namespace tidalbench::detector::refined
