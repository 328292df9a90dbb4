find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "Python 3.10 or later is missing, or its headers are. On Debian 12: apt-get install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.12 CONFIG QUIET)
if(NOT pybind11_FOUND)
  message(FATAL_ERROR "pybind11 2.12 or later is missing: ${Python_EXECUTABLE} -m pip install pybind11")
endif()

Python_add_library(_core MODULE WITH_SOABI core.cpp tables.cpp worker.cpp)
target_link_libraries(_core PRIVATE tidalbench_report pybind11::headers)
target_compile_options(_core PRIVATE -O0)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
tidalbench_options(_core)

# build/site is a folder for PYTHONPATH, so that the package can be tested without an install.
set(package ${PROJECT_BINARY_DIR}/site/tidalbench)
set_target_properties(_core PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden BUILD_RPATH $ORIGIN/../.. INSTALL_RPATH $ORIGIN)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tidalbench tidalbench/*.py)
file(MAKE_DIRECTORY ${package})
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/tidalbench/${module} ${package}/${module} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/tidalbench ${package}/tidalbench SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/cwola ${package}/cwola SYMBOLIC)

if(SKBUILD)
  set_target_properties(tidalbench PROPERTIES INSTALL_RPATH $ORIGIN)
  install(TARGETS _core tidalbench DESTINATION tidalbench)
  tidalbench_install_modules(tidalbench)
  # _torch.py compiles the libtorch trainer from these.
  install(DIRECTORY ../cwola DESTINATION tidalbench FILES_MATCHING PATTERN *.[ch]pp PATTERN fused EXCLUDE PATTERN cuda EXCLUDE)
endif()
