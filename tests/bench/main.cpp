// The benchmarks. scripts/bench runs them beside the peers.
#include <benchmark/benchmark.h>

void add_training_benchmarks();

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  add_training_benchmarks();
  benchmark::RunSpecifiedBenchmarks();
}
