#include "detector/slide/slide.hpp"

#include <future>

#include "catalog/statistics.hpp"
#include "detector/tracks/engine.hpp"

namespace tidalbench::detector {
namespace {

bool has_enough_stars(const Search& search, const Window& window) {
  return failure_of(
             [&] { static_cast<void>(stars_in(search.stars.patch, search.stars.rows, window, search.settings.wide)); })
      .empty();
}

/// Their signal regions overlap by a quarter, and widen with the motion as a stream's spread does.
std::vector<Window> coarse_windows(const Search& search) {
  constexpr double kLeastSigma = 1.5, kGrowth = 0.15, kStep = 1.5;
  double fastest = 0;
  for (const Row row : search.stars.rows)
    fastest = std::max(fastest, std::abs(motion_along(search.stars.patch, search.window.axis)[row]));
  std::vector<Window> windows;
  for (double center = 0; center <= fastest;) {
    const double sigma = std::max(kLeastSigma, kGrowth * center) / search.settings.wide.sr;
    windows.push_back({center, sigma, search.window.axis});
    if (center > 0) windows.push_back({-center, sigma, search.window.axis});
    center += kStep * search.settings.wide.sr * sigma;
  }
  std::erase_if(windows, [&](const Window& window) { return !has_enough_stars(search, window); });
  return windows;
}

/// The nearest values that never rise, by pooling adjacent violators (Ayer et al. 1955).
std::vector<float> falling(const std::vector<float>& values) {
  std::vector<Eigen::Array2d> pools;  // a sum and a count
  for (const float value : values) {
    Eigen::Array2d pool(value, 1);
    for (; !pools.empty() && pools.back()[0] * pool[1] < pool[0] * pools.back()[1]; pools.pop_back())
      pool += pools.back();
    pools.push_back(pool);
  }
  std::vector<float> pooled;
  for (const Eigen::Array2d& pool : pools)
    pooled.resize(pooled.size() + std::lround(pool[1]), static_cast<float>(pool[0] / pool[1]));
  return pooled;
}

struct Candidate {
  Detection found;
  /// The members that the fit expects among the selected stars, and the window that those have.
  double members = 0;
  Window window;
};

/// A search's scores may mean anything. So its stars keep their order, and get the share of members that the fit finds
/// at their ranks. A fit that has left them for other stars is no finding of that search.
std::optional<Candidate> candidate_of(const Pass& pass, const tracks::Engine& engine, const Search& search) {
  constexpr double kLeastShare = 0.1, kLeastSigma = 0.3, kLikely = 0.25;
  const Rows rows = pass.selected_rows();
  std::optional<Detection> found = engine.test(rows);
  if (!found) return std::nullopt;
  std::vector<float> by_row(search.stars.patch.size());
  for (std::size_t i = 0; const Row row : found->pass.ranking.rows) by_row[row] = found->pass.ranking.scores[i++];
  Candidate candidate{std::move(*found)};
  catalog::Column motions;
  for (const Row row : rows) {
    candidate.members += by_row[row];
    if (by_row[row] > kLikely) motions.push_back(motion_along(search.stars.patch, search.window.axis)[row]);
  }
  const double most = std::min(static_cast<double>(rows.size()), candidate.found.pass.track->members);
  if (candidate.found.p_value < search.settings.max_p && candidate.members < kLeastShare * most) return std::nullopt;
  candidate.window = {catalog::median(motions), std::max(kLeastSigma, catalog::standard_deviation(motions)),
                      search.window.axis};
  Pass& own = candidate.found.pass;
  own.ranking = {rows, falling(catalog::take(by_row, rows))};
  own.selected = search.settings.likely_only ? select_likely(search.stars.patch, own.ranking, search.settings)
                                             : catalog::all_rows(rows.size());
  return candidate;
}

}  // namespace

std::vector<Detection> slide_window(const Search& search,
                                    const std::function<Pass(const Window&, const Training&)>& pass_in) {
  constexpr std::size_t kFineWindows = 3;
  const std::vector<Window> coarse = coarse_windows(search);
  if (coarse.empty())
    throw InputError("too few stars: no window has {} in its signal region and in its sidebands", kFewestStars);
  tracks::Sky sky(search.stars, search.settings.errors);
  std::vector<tracks::Cell> cells = all_cells(sky);
  const tracks::Engine engine(search, std::move(sky), std::move(cells));
  // One for each stream: that of the window which has selected most of its members.
  std::vector<Candidate> candidates;
  const double share = 1 / static_cast<double>(coarse.size() + kFineWindows);
  const auto add_candidate = [&](const Pass& pass) {
    std::optional<Candidate> next = candidate_of(pass, engine, search);
    if (!next) return;
    const auto same = std::ranges::find_if(candidates, [&](const Candidate& known) {
      return same_stream(*known.found.pass.track, *next->found.pass.track);
    });
    if (same == candidates.end()) return candidates.push_back(std::move(*next));
    if (next->members > same->members) *same = std::move(*next);
  };
  // A GPU takes more work than the threads can give it, so there all windows train at once. The first tells the
  // progress.
  const bool at_once = search.training.trainer.streams_at_once(1) > 1;
  int tried = 0;
  const auto try_windows = [&](std::span<const Window> windows) {
    std::vector<std::future<Pass>> passes;
    for (const Window& window : windows) {
      const double from = tried * share, to = from + share * static_cast<double>(at_once ? windows.size() : 1);
      Training training = search.training.part(++tried, from, to);
      if (at_once && !passes.empty()) training.progress = [](double /*done*/) {};
      passes.push_back(std::async(at_once ? std::launch::async : std::launch::deferred, pass_in, window, training));
    }
    for (std::future<Pass>& pass : passes) add_candidate(pass.get());
    std::ranges::stable_sort(candidates, {}, [](const Candidate& one) { return one.found.log10_p; });
  };
  try_windows(coarse);
  std::vector<Window> fine;
  for (const Candidate& candidate : std::span(candidates).first(std::min(kFineWindows, candidates.size()))) {
    if (has_enough_stars(search, candidate.window)) fine.push_back(candidate.window);
  }
  try_windows(fine);
  std::vector<Detection> found(candidates.size());
  std::ranges::transform(candidates, found.begin(), &Candidate::found);
  return found;
}

}  // namespace tidalbench::detector
