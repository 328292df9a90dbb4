# external::torch from the torch folder of a PyPI wheel. The wheel brings its CUDA libraries and we compile no device
# code, so no CUDA toolkit is needed, as it would be for the wheel's own TorchConfig.cmake.
set(torch_lib ${TIDALBENCH_TORCH}/lib)
if(NOT EXISTS ${torch_lib}/libtorch_cpu.so)
  message(FATAL_ERROR "TIDALBENCH_TORCH must be 'system', 'off' or a wheel's torch folder; ${torch_lib} has no libtorch_cpu.so")
endif()
add_library(external::torch INTERFACE IMPORTED)
target_include_directories(external::torch INTERFACE ${TIDALBENCH_TORCH}/include)
target_link_libraries(external::torch INTERFACE ${torch_lib}/libtorch_cpu.so ${torch_lib}/libc10.so)
if(EXISTS ${torch_lib}/libtorch_cuda.so)
  set(torch_has_cuda ON)
  # It registers its kernels when it is loaded; no symbol of it is called by name.
  target_link_libraries(external::torch INTERFACE
    -Wl,--push-state,--no-as-needed ${torch_lib}/libtorch_cuda.so ${torch_lib}/libc10_cuda.so -Wl,--pop-state)
endif()
