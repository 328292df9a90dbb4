add_executable(tidalbench_bench bench/main.cpp bench/training.cpp)
target_link_libraries(tidalbench_bench PRIVATE tidalbench::cwola benchmark::benchmark)
tidalbench_options(tidalbench_bench)

add_executable(tidalbench_probe peers/probe.cpp)
target_link_libraries(tidalbench_probe PRIVATE tidalbench::studies)
target_compile_options(tidalbench_probe PRIVATE -O0)
tidalbench_options(tidalbench_probe)
