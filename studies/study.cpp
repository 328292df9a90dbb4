#include "studies/study.hpp"

#include <omp.h>

#include <atomic>
#include <mutex>

#include "studies/folder.hpp"
#include "studies/inputs.hpp"
#include "studies/summary.hpp"

namespace tidalbench::studies {
namespace {

bool any_ran(const StreamResult& result) {
  return std::ranges::any_of(result.modes, [](const auto& mode) { return mode.second.error.empty(); });
}

/// Calls work(i, progress) for each i. Streams run side by side, a thread each, while there are enough to keep all
/// threads busy; the last few take all threads in turn.
void for_each_stream(std::size_t count, const cwola::Progress& progress,
                     const std::function<void(std::size_t, const cwola::Progress&)>& work) {
  std::mutex mutex;
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  double done = 0;
  const auto run = [&](std::size_t i) {
    double share = 0;
    const auto report = [&](double now) {
      const std::scoped_lock lock(mutex);
      done += now - std::exchange(share, now);
      progress(done / static_cast<double>(count));
    };
    try {
      if (failed) return;
      work(i, report);
      report(1);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto threads = static_cast<std::size_t>(omp_get_max_threads());
  const std::size_t side_by_side = 2 * (count % threads) > threads ? count : count - count % threads;
#pragma omp parallel for schedule(dynamic)
  for (std::size_t i = 0; i < side_by_side; ++i) run(i);
  for (std::size_t i = side_by_side; i < count; ++i) run(i);
  if (failure) std::rethrow_exception(failure);
}

}  // namespace

Json run_study(const Settings& settings, const std::filesystem::path& folder, const cwola::Progress& progress,
               const Notes& notes) {
  const std::unique_ptr<cwola::Trainer> trainer = cwola::make_trainer(settings.trainer);
  std::optional<catalog::Patch> background;
  if (!settings.background.empty()) background = read_background(settings.background, settings.mock.patch, notes);
  const StudyFolder store(folder, settings);

  const bool blind = std::ranges::count(settings.modes, StudyMode::kBlind) > 0;
  std::vector<StreamResult> results;
  std::vector<std::size_t> pending;
  for (std::size_t i = 0; i < settings.streams + settings.empty_patches.value_or(blind ? settings.streams : 0); ++i) {
    results.push_back(i < settings.streams ? store.load(i, false) : store.load(i - settings.streams, true));
    if (!missing_modes(settings, results.back()).empty()) pending.push_back(i);
  }
  if (pending.size() < results.size())
    notes(fmt::format("{} of {} patches are done already", results.size() - pending.size(), results.size()));

  for_each_stream(pending.size(), progress, [&](std::size_t i, const cwola::Progress& report) {
    StreamResult& result = results[pending[i]];
    run_stream(settings, result, background ? &*background : nullptr, *trainer, report);
    if (any_ran(result)) store.store(result);
  });
  if (std::ranges::none_of(results, any_ran))
    throw InputError("every stream failed; the first: {}", results[0].modes.begin()->second.error);

  const auto streams = std::span(results).first(settings.streams);
  const auto empties = std::span(results).subspan(settings.streams);
  Json summary = summarize(settings, streams, trainer->name());
  if (!empties.empty()) summary["false_alarms"] = false_alarms(settings, empties);
  store.write("config.toml", settings.to_toml());
  store.write("results.csv", results_csv(settings, streams));
  store.write("summary.json", json_text(summary));
  return summary;
}

}  // namespace tidalbench::studies
