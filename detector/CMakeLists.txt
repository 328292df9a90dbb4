tidalbench_library(detector clustering.cpp detect.cpp features.cpp pass.cpp two_pass.cpp window.cpp)
target_link_libraries(tidalbench_detector PUBLIC tidalbench::catalog tidalbench::cwola)
