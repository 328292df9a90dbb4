add_executable(tidalbench_bench bench/main.cpp bench/training.cpp)
target_link_libraries(tidalbench_bench PRIVATE tidalbench::cwola benchmark::benchmark)
tidalbench_options(tidalbench_bench)
