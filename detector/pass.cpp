#include "detector/pass.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/sort/spreadsort/integer_sort.hpp>
#include <cmath>
#include <numbers>

#include "catalog/statistics.hpp"
#include "cwola/hash.hpp"
#include "detector/detector.hpp"

namespace tidalbench::detector {
namespace {

using Sides = std::array<catalog::Rows, 2>;

/// Moves points to the nearer centre until none moves, and returns the sum of their squared distances.
double settle(const catalog::Column& x, const catalog::Column& y, Sides& sides) {
  double inertia = INFINITY;
  for (int round = 0; round < 300 && !sides[0].empty() && !sides[1].empty(); ++round) {
    std::array<Eigen::Vector2d, 2> centers;
    for (const int side : {0, 1}) {
      centers[side] = {catalog::mean(catalog::take(x, sides[side])), catalog::mean(catalog::take(y, sides[side]))};
    }
    Sides next;
    inertia = 0;
    for (catalog::Row i = 0; i < x.size(); ++i) {
      const Eigen::Vector2d point{x[i], y[i]};
      const int side = (point - centers[1]).squaredNorm() < (point - centers[0]).squaredNorm() ? 1 : 0;
      next[side].push_back(i);
      inertia += (point - centers[side]).squaredNorm();
    }
    if (next == sides) break;
    sides = std::move(next);
  }
  return inertia;
}

/// k-means with k = 2: the places of the points in the larger of two clusters, rising. It draws nothing at random:
/// Lloyd's algorithm starts from cuts in a fan of directions, and the tightest result wins. Of two equal clusters it
/// takes the first point's.
catalog::Rows larger_cluster(const catalog::Column& x, const catalog::Column& y) {
  constexpr int kDirections = 8;
  Sides best{catalog::all_rows(x.size()), {}};
  double least = INFINITY;
  for (int direction = 0; direction < kDirections; ++direction) {
    const double angle = std::numbers::pi * direction / kDirections;
    catalog::Column along(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) along[i] = x[i] * std::cos(angle) + y[i] * std::sin(angle);
    for (const double fraction : {0.02, 0.5, 0.98}) {
      const double cut = catalog::quantile(along, fraction);
      Sides sides;
      for (catalog::Row i = 0; i < x.size(); ++i) sides[along[i] > cut ? 1 : 0].push_back(i);
      if (const double inertia = settle(x, y, sides); inertia < least)
        std::tie(least, best) = std::pair(inertia, sides);
    }
  }
  if (best[0].size() == best[1].size()) return std::min(best[0], best[1]);
  return best[0].size() > best[1].size() ? best[0] : best[1];
}

}  // namespace

Ranking rank_by(const Rows& rows, const std::vector<float>& scores) {
  // Each key is a score's bits, turned so that they rise as it falls, and then its place.
  std::vector<std::uint64_t> keys(rows.size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const auto bits = std::bit_cast<std::uint32_t>(scores[i] + 0.0F);
    keys[i] = std::uint64_t{bits >> 31U != 0 ? bits : bits ^ 0x7FFFFFFFU} << 32U | i;
  }
  boost::sort::spreadsort::integer_sort(keys.begin(), keys.end());
  const Rows order(keys.begin(), keys.end());
  return {catalog::take(rows, order), catalog::take(scores, order)};
}

Training Training::part(std::uint64_t index, double from, double to) const {
  return {trainer, cwola::draw(key, index),
          [whole = progress, from, to](double done) { whole(from + done * (to - from)); }};
}

Rows select_top(const Patch& patch, const Ranking& ranking, const DetectSettings& settings) {
  const auto enough = std::ranges::partition_point(
      ranking.scores, [&](float score) { return settings.min_score == 0 || score >= settings.min_score; });
  const auto top = std::span(ranking.rows).first(std::min<std::size_t>(settings.top, enough - ranking.scores.begin()));
  if (!settings.kmeans) return catalog::all_rows(top.size());
  return larger_cluster(catalog::take(patch.mu_phi, top), catalog::take(patch.mu_lambda, top));
}

Rows select_likely(const Patch& patch, const Ranking& ranking, DetectSettings settings) {
  constexpr double kLikely = 0.5;
  if (settings.likely_only && settings.min_score == 0) settings.min_score = kLikely;
  if (settings.likely_only && settings.top == DetectSettings().top) settings.top = SIZE_MAX;
  return select_top(patch, ranking, settings);
}

Pass run_pass(const Prepared& stars, const Window& window, const Widths& widths, const DetectSettings& settings,
              const Training& training) {
  const WindowStars inside = stars_in(stars.patch, stars.rows, window, widths);
  Rows ranked;
  for (Row i = 0; i < inside.rows.size(); ++i) {
    if (stars.eligible[inside.rows[i]] && (settings.rank == Rank::kAll || inside.in_signal[i] != 0))
      ranked.push_back(i);
  }
  if (ranked.empty()) throw InputError("too few stars: none in the window passes the cuts");
  const cwola::Scores scores = cwola::out_of_fold_scores(
      samples_of(stars.patch, stars.features, inside.rows, inside.in_signal, stars.other_features),
      settings.training.recipe_for(inside.rows.size()), training.trainer, training.key, training.progress);
  Pass pass{rank_by(catalog::take(inside.rows, ranked), catalog::take(scores.values, ranked)), {}, widths, scores.loss};
  pass.selected = select_top(stars.patch, pass.ranking, settings);
  return pass;
}

std::string failure_of(const std::function<void()>& work) {
  try {
    work();
    return "";
  } catch (const InputError& error) {
    return error.what();
  } catch (const cwola::TrainingError& error) {
    return error.what();
  }
}

Pass Search::pass_or_none(const std::string& mode) const {
  Pass pass;
  if (const std::string cause = failure_of([&] { pass = pass_of(mode); }); !cause.empty())
    notes(fmt::format("the {} pass is left out: {}", mode, cause));
  return pass;
}

bool Search::may_select(Row row) const {
  return stars.eligible[row] && (settings.rank == Rank::kAll || region_of(motion_along(stars.patch, window.axis)[row],
                                                                          window, settings.wide) == Region::kSignal);
}

std::vector<Detection> Search::ranked_by(const catalog::Column& scores) const {
  if (scores.size() != stars.patch.size())
    throw InputError("the detector gave {} scores for {} stars", scores.size(), stars.patch.size());
  Pass pass{.widths = settings.wide, .loss = NAN};
  Rows& rows = pass.ranking.rows = catalog::all_rows(scores.size());
  std::erase_if(rows, [&](Row row) { return std::isnan(scores[row]) || !may_select(row); });
  if (rows.empty()) throw InputError("the detector scored no star that may be selected");
  std::ranges::stable_sort(rows, std::greater(), [&](Row row) { return scores[row]; });
  for (const Row row : rows) pass.ranking.scores.push_back(static_cast<float>(scores[row]));
  pass.selected = select_top(stars.patch, pass.ranking, settings);
  return {{.pass = std::move(pass)}};
}

double Workload::pass_seconds(const Widths& widths) const {
  const double samples = stars * std::tanh(0.17 * widths.sb * window_sigma);
  const cwola::Recipe recipe = settings.training.recipe_for(static_cast<std::size_t>(samples) + 1);
  if (classifier == cwola::Classifier::kTrees) return 2e-7 * samples * recipe.trees.rounds * recipe.folds;
  double weights = 0;
  for (double before = 5 + recipe.waves; const int width : recipe.hidden)
    weights += std::exchange(before, width) * width;
  const double seen = recipe.stops_early()
                          ? 0.7 * recipe.epochs * samples * (recipe.folds - 2) * (recipe.folds - 1) * recipe.restarts
                          : 1.0 * recipe.steps * recipe.batch * recipe.ensemble * recipe.folds;
  return seen * (1e-7 + 9e-11 * weights);
}

}  // namespace tidalbench::detector
