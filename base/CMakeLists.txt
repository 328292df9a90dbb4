tidalbench_library(base)
target_link_libraries(tidalbench_base PUBLIC fmt::fmt PRIVATE Boost::headers ZLIB::ZLIB external::fast_float)
