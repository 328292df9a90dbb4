tidalbench_library(validate comparison.cpp intervals.cpp leakage.cpp members.cpp recovery.cpp supervised.cpp)
target_link_libraries(tidalbench_validate PUBLIC tidalbench::detector PRIVATE Boost::headers)
