tidalbench_library(report)
target_link_libraries(tidalbench_report PUBLIC tidalbench_studies PRIVATE ZLIB::ZLIB)
target_compile_options(tidalbench_report PRIVATE -Og)

# A study ends in a report, so this is what users link as tidalbench::studies.
add_library(tidalbench::studies ALIAS tidalbench_report)
set_target_properties(tidalbench_report PROPERTIES EXPORT_NAME studies)
set_target_properties(tidalbench_studies PROPERTIES EXPORT_NAME studies_without_reports)
