# The presets are compiled in, so that the program needs no file of the checkout.
file(GLOB presets CONFIGURE_DEPENDS presets/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${presets})
set(preset_entries "")
foreach(preset ${presets})
  get_filename_component(name ${preset} NAME_WE)
  file(READ ${preset} text)
  string(APPEND preset_entries "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT presets.inc CONTENT "@preset_entries@" @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main.cpp$")
tidalbench_library(studies ${sources})
# This folder is large enough to gain from compiling as three units.
set_target_properties(tidalbench_studies PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  set(group work)
  if(name MATCHES "^(commands|config)/")
    set(group input)
  elseif(name MATCHES "^(report|survey)/")
    set(group report)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
target_link_libraries(tidalbench_studies
  PUBLIC tidalbench::mock tidalbench::validate nlohmann_json::nlohmann_json
  PRIVATE Boost::headers ZLIB::ZLIB tomlplusplus::tomlplusplus)
target_include_directories(tidalbench_studies PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(tidalbench_studies PUBLIC TIDALBENCH_VERSION="${PROJECT_VERSION}")

add_executable(tidalbench main.cpp)
target_link_libraries(tidalbench PRIVATE tidalbench::studies external::cli11)
tidalbench_options(tidalbench)
if(TARGET tidalbench_torch)
  add_dependencies(tidalbench tidalbench_torch)
endif()

# No time is spent in these two when the program runs, and optimising them would double the build.
target_compile_options(tidalbench_studies PRIVATE -Og)
target_compile_options(tidalbench PRIVATE -O0)
