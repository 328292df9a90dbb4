tidalbench_library(report)
target_link_libraries(tidalbench_report PUBLIC tidalbench_studies PRIVATE ZLIB::ZLIB)
target_compile_options(tidalbench_report PRIVATE -Og)
