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

/// A mode that failed is tried again, since its cause may have been the machine's.
std::vector<StudyMode> missing_modes(const StreamResult& result, std::vector<StudyMode> modes) {
  std::erase_if(modes, [&](StudyMode mode) {
    const auto stored = result.modes.find(name_of(mode));
    return stored != result.modes.end() && stored->second.error.empty();
  });
  return modes;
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

  std::vector<StreamResult> results;
  std::vector<std::size_t> pending;
  for (std::size_t stream = 0; stream < settings.streams; ++stream) {
    results.push_back(store.load(stream));
    if (!missing_modes(results.back(), settings.modes).empty()) pending.push_back(stream);
  }
  if (pending.size() < results.size())
    notes(fmt::format("{} of {} streams are done already", results.size() - pending.size(), results.size()));

  for_each_stream(pending.size(), progress, [&](std::size_t i, const cwola::Progress& report) {
    StreamResult& result = results[pending[i]];
    Settings rest = settings;
    rest.modes = missing_modes(result, settings.modes);
    StreamResult fresh = run_stream(rest, result.stream, background ? &*background : nullptr, *trainer, report);
    fresh.modes.merge(result.modes);
    result = std::move(fresh);
    if (any_ran(result)) store.store(result);
  });
  if (std::ranges::none_of(results, any_ran))
    throw InputError("every stream failed; the first: {}", results[0].modes.begin()->second.error);

  Json summary = summarize(settings, results, trainer->name());
  store.write("config.toml", settings.to_toml());
  store.write("results.csv", results_csv(settings, results));
  store.write("summary.json", json_text(summary));
  return summary;
}

}  // namespace tidalbench::studies
