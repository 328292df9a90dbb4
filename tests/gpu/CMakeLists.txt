# The CUDA kernel's source, on the CPU.
function(tidalbench_kernel_on_cpu target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  tidalbench_options(${target})
  target_compile_options(${target} PRIVATE -Wno-unknown-pragmas ${ARGN})
endfunction()

add_library(stand_in_driver MODULE driver.cpp)
target_link_libraries(stand_in_driver PRIVATE Boost::context OpenMP::OpenMP_CXX)
set_target_properties(stand_in_driver PROPERTIES OUTPUT_NAME cuda SUFFIX .so.1 CXX_VISIBILITY_PRESET hidden
  LINK_OPTIONS LINKER:-soname,libcuda.so.1
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/stand-in)
tidalbench_kernel_on_cpu(stand_in_driver -O3)
add_dependencies(cwola_tests stand_in_driver)

if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")  # no two can be mixed
  add_executable(kernel_races races.cpp)
  tidalbench_kernel_on_cpu(kernel_races -O1 -g1 -fsanitize=thread)
  target_link_options(kernel_races PRIVATE -fsanitize=thread)
endif()

if(TIDALBENCH_NVCC)
  cmake_path(GET TIDALBENCH_NVCC PARENT_PATH nvcc_folder)
  find_path(CUDA_H_FOLDER cuda.h HINTS ${nvcc_folder}/../include)
endif()
if(CUDA_H_FOLDER)
  add_library(driver_api_check OBJECT api_check.cpp)
  target_include_directories(driver_api_check SYSTEM PRIVATE ${CUDA_H_FOLDER})
  tidalbench_kernel_on_cpu(driver_api_check)
endif()
