# A project of its own, which links the library: installed, or with -DFETCH_FROM=URL from its repository.
cmake_minimum_required(VERSION 3.22)
project(scan_a_mock LANGUAGES CXX)

if(FETCH_FROM)
  include(FetchContent)
  FetchContent_Declare(tidalbench GIT_REPOSITORY ${FETCH_FROM} GIT_TAG main)
  FetchContent_MakeAvailable(tidalbench)
else()
  find_package(tidalbench REQUIRED)
endif()

add_executable(scan_a_mock scan_a_mock.cpp)
target_link_libraries(scan_a_mock PRIVATE tidalbench::mock tidalbench::validate)
