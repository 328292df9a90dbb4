file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main.cpp$")
tidalbench_library(cli ${sources})
target_link_libraries(tidalbench_cli PUBLIC tidalbench_report PRIVATE $<BUILD_INTERFACE:external::cli11>)
target_compile_options(tidalbench_cli PRIVATE -O0)

add_executable(tidalbench main.cpp)
# The linker keeps the first copy of each template, so the most optimised objects come first. With this folder's copies
# of the JSON parser and of std::string, reading a study's jobs is far slower.
foreach(folder base catalog mock detector validate studies report)
  target_link_libraries(tidalbench PRIVATE $<TARGET_OBJECTS:tidalbench_${folder}>)
endforeach()
target_link_libraries(tidalbench PRIVATE tidalbench_cli)
tidalbench_options(tidalbench)
if(TARGET tidalbench_torch)
  add_dependencies(tidalbench tidalbench_torch)
endif()
