tidalbench_library(detector
  clustering.cpp detect.cpp features.cpp guided.cpp pass.cpp scan.cpp two_pass.cpp window.cpp
  guided/arcs.cpp guided/cells.cpp guided/fit.cpp guided/model.cpp guided/significance.cpp guided/sky.cpp
  guided/stream.cpp)
target_link_libraries(tidalbench_detector PUBLIC tidalbench::catalog tidalbench::cwola)
