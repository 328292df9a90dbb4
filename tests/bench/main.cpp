// The benchmarks. scripts/bench runs them beside the peers.
#include "tests/bench/bench.hpp"

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  add_training_benchmarks();
  add_star_benchmarks();
  benchmark::RunSpecifiedBenchmarks();
}
