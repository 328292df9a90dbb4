cmake_minimum_required(VERSION 3.22)
project(tidalbench VERSION 0.2.0 DESCRIPTION "A testbench for stellar-stream searches" LANGUAGES C CXX)

option(TIDALBENCH_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(TIDALBENCH_PYTHON "Build the Python package" OFF)
option(TIDALBENCH_WERROR "Treat compiler warnings as errors" OFF)
option(TIDALBENCH_XGBOOST "Build the gradient-boosted trees" ON)
set(TIDALBENCH_ARROW "auto" CACHE STRING "Apache Arrow, for Parquet: 'auto', 'off', or the pyarrow folder of a PyPI wheel")
set(TIDALBENCH_TORCH "system" CACHE STRING "libtorch: 'system', 'off', or the torch folder of a PyPI wheel")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)  # a folder is one unit, which is the quickest build and the one that is tested
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_BUILD_RPATH $ORIGIN)  # where the modules lie
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # for libraries outside the system's folders

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
if(TIDALBENCH_ARROW)
  include(cmake/arrow.cmake)
endif()
include(cmake/targets.cmake)

foreach(folder base catalog galaxy mock cwola detector validate studies report cli compat)
  add_subdirectory(${folder})
endforeach()

if(TIDALBENCH_PYTHON)
  add_subdirectory(python)
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  include(cmake/install.cmake)
endif()

if(TIDALBENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
