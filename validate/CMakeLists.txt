tidalbench_library(validate)
target_link_libraries(tidalbench_validate PUBLIC tidalbench::detector PRIVATE Boost::headers)
