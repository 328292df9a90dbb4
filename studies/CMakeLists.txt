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

tidalbench_library(studies
  folder.cpp inputs.cpp progress.cpp stream.cpp study.cpp summary.cpp
  config/keys.cpp config/settings.cpp config/toml.cpp
  commands/candidates.cpp commands/command.cpp commands/convert.cpp commands/detect.cpp commands/leakage.cpp
  commands/mock.cpp commands/orbit.cpp commands/scan.cpp commands/settings.cpp commands/study.cpp)
target_link_libraries(tidalbench_studies
  PUBLIC tidalbench::mock tidalbench::validate nlohmann_json::nlohmann_json
  PRIVATE tomlplusplus::tomlplusplus)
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
