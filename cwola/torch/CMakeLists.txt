# The libtorch trainer, as a module that cwola/torch/loader.cpp opens.
add_library(tidalbench_torch MODULE ensemble.cpp module.cpp stack.cpp tables.cpp)
target_link_libraries(tidalbench_torch PRIVATE tidalbench::cwola external::torch)
set_target_properties(tidalbench_torch PROPERTIES UNITY_BUILD ON CXX_VISIBILITY_PRESET hidden)
target_compile_options(tidalbench_torch PRIVATE -O1)  # all the work is inside libtorch
target_link_options(tidalbench_torch PRIVATE LINKER:--no-undefined)
tidalbench_options(tidalbench_torch)
