# The CUDA kernel, as one file of machine code for every generation of GPU, which driver.cpp includes. Nothing of the
# toolkit is linked. Without nvcc the file is empty.
set(image ${CMAKE_CURRENT_BINARY_DIR}/kernel.fatbin)
if(TIDALBENCH_CUDA)
  find_program(TIDALBENCH_NVCC nvcc PATHS ENV CUDA_HOME ENV CUDA_PATH /usr/local/cuda PATH_SUFFIXES bin)
endif()
if(TIDALBENCH_CUDA AND TIDALBENCH_NVCC)
  execute_process(COMMAND ${TIDALBENCH_NVCC} --version OUTPUT_VARIABLE nvcc_says)
  string(REGEX REPLACE ".*release ([0-9]+\\.[0-9]+).*" "\\1" cuda_version "${nvcc_says}")
  if(cuda_version VERSION_LESS 12)
    message(WARNING "${TIDALBENCH_NVCC} is of CUDA ${cuda_version}, and the kernel needs 12; this build will have none")
    unset(cuda_version)
  endif()
endif()

if(cuda_version)
  set(headers block.hpp layout.hpp ../adam.hpp ../dropout.hpp)
  # Subnormals are flushed, as on the CPU. Division and roots are within two units of the last place.
  add_custom_command(OUTPUT ${image} DEPENDS kernel.cu ${headers} VERBATIM COMMAND_EXPAND_LISTS
    COMMAND ${TIDALBENCH_NVCC} -fatbin -arch=all-major -std=c++17 --expt-relaxed-constexpr -allow-unsupported-compiler
      -Wno-deprecated-gpu-targets -ftz=true -prec-div=false -prec-sqrt=false -Xptxas=-warn-spills,-warn-lmem-usage
      $<$<BOOL:${TIDALBENCH_WERROR}>:-Werror=all-warnings>
      -I${PROJECT_SOURCE_DIR} -o ${image} ${CMAKE_CURRENT_SOURCE_DIR}/kernel.cu)
else()
  set(image ${CMAKE_CURRENT_BINARY_DIR}/empty.fatbin)
  add_custom_command(OUTPUT ${image} COMMAND ${CMAKE_COMMAND} -E touch ${image})
endif()

add_library(tidalbench_driver OBJECT driver.cpp ${image})
set_source_files_properties(driver.cpp PROPERTIES OBJECT_DEPENDS ${image})
set_target_properties(tidalbench_driver PROPERTIES UNITY_BUILD OFF)
target_include_directories(tidalbench_driver PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(tidalbench_driver PRIVATE
  TIDALBENCH_KERNEL_IMAGE="${image}" TIDALBENCH_KERNEL_CUDA="${cuda_version}")
target_link_libraries(tidalbench_driver PRIVATE OpenMP::OpenMP_CXX)
tidalbench_options(tidalbench_driver)
target_sources(tidalbench_cwola PRIVATE $<TARGET_OBJECTS:tidalbench_driver>)
