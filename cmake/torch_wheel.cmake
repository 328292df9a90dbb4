# external::torch from the torch folder of a PyPI wheel. The wheel brings its CUDA libraries and we compile no device
# code, so no CUDA toolkit is needed, as it would be for the wheel's own TorchConfig.cmake.
set(torch_lib ${TIDALBENCH_TORCH}/lib)
if(NOT EXISTS ${torch_lib}/libtorch_cpu.so)
  message(FATAL_ERROR "TIDALBENCH_TORCH must be 'system', 'off' or a wheel's torch folder; ${torch_lib} has no libtorch_cpu.so")
endif()
file(STRINGS ${TIDALBENCH_TORCH}/version.py torch_version REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+" torch_version "${torch_version}")
file(STRINGS ${torch_lib}/libc10.so torch_abi REGEX "__cxx11" LIMIT_COUNT 1)
if(torch_version VERSION_LESS 1.13)
  message(FATAL_ERROR "${TIDALBENCH_TORCH} is torch ${torch_version}, and 1.13 is the least; take a wheel of 2.7 or later")
elseif(NOT torch_abi)
  message(FATAL_ERROR "${TIDALBENCH_TORCH} is built with _GLIBCXX_USE_CXX11_ABI=0, and cannot be linked with the system's "
                      "libraries; take a wheel of 2.7 or later")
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
