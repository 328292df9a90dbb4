// What the benchmarks share.
#pragma once

#include <benchmark/benchmark.h>
#include <omp.h>

#include <string>

/// On one thread and on two, which is `state.range(0)`.
template <class... Arguments>
void add_benchmark(const std::string& name, Arguments... arguments) {  // NOLINT(performance-unnecessary-value-param)
  benchmark::RegisterBenchmark(name.c_str(), arguments...)
      ->ArgName("threads")
      ->Arg(1)
      ->Arg(2)
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
}

void add_training_benchmarks();
void add_star_benchmarks();
