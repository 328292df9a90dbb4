tidalbench_library(detector)
target_link_libraries(tidalbench_detector PUBLIC tidalbench::catalog tidalbench::cwola)
