// Stars a second: made, written, read and scanned.
#include <filesystem>

#include "base/atomic_file.hpp"
#include "mock/mock.hpp"
#include "studies/search/patch.hpp"
#include "tests/bench/bench.hpp"

namespace {

using namespace tidalbench;

/// The first patch of a preset.
catalog::StarFile stars_of(const std::string& preset) {
  studies::Settings settings;
  settings.load(preset);
  return {.patch = mock::make_mock(settings.mock, {1000, 0}).patch};
}

/// `work` returns how many stars it has dealt with.
void count_stars(benchmark::State& state, const std::function<std::size_t()>& work) {
  omp_set_num_threads(static_cast<int>(state.range(0)));
  std::size_t stars = 0;
  while (state.KeepRunning()) stars += work();
  state.counters["stars"] = {static_cast<double>(stars), benchmark::Counter::kIsRate};
}

void making(benchmark::State& state, const char* preset) {
  count_stars(state, [&] { return stars_of(preset).patch.size(); });
}

void filing(benchmark::State& state, const char* format, bool reading) {
  const catalog::StarFile stars = stars_of("reference");
  const std::filesystem::path file = std::filesystem::temp_directory_path() / (temporary_name() + '.' + format);
  if (reading) catalog::write_stars(file, stars);
  count_stars(state, [&] {
    if (reading) return catalog::read_stars(file).patch.size();
    catalog::write_stars(file, stars);
    return stars.patch.size();
  });
  std::filesystem::remove(file);
}

void scanning(benchmark::State& state, const char* mode) {
  const catalog::StarFile stars = stars_of("reference");
  studies::Settings settings;
  settings.set("detect.mode", mode, "the benchmark");
  count_stars(state, [&] {
    benchmark::DoNotOptimize(studies::search_blind(stars, settings));
    return stars.patch.size();
  });
}

}  // namespace

void add_star_benchmarks() {
  for (const char* preset : {"reference", "realistic"}) add_benchmark(std::string("mock/") + preset, making, preset);
  for (const char* format : {"h5", "fits", "parquet", "csv"}) {
    add_benchmark(std::string("write/") + format, filing, format, false);
    add_benchmark(std::string("read/") + format, filing, format, true);
  }
  for (const char* mode : {"blind", "matched"}) add_benchmark(std::string("scan/") + mode, scanning, mode);
}
