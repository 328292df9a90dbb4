tidalbench_library(cwola
  checkup.cpp choice.cpp crossfit.cpp encoding.cpp network.cpp recipe.cpp trainer.cpp trees.cpp
  cuda/launcher.cpp cuda/packed.cpp cuda/trainer.cpp
  fused/dispatch.cpp fused/model.cpp fused/trainer.cpp torch/loader.cpp torch/queue.cpp)
target_link_libraries(tidalbench_cwola PRIVATE ${CMAKE_DL_LIBS})
add_subdirectory(cuda)

# A vector kernel, compiled with its own instruction set and nothing else in the file.
function(add_kernel name source)
  add_library(tidalbench_kernel_${name} OBJECT fused/${source})
  target_include_directories(tidalbench_kernel_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(tidalbench_kernel_${name} PRIVATE -ffp-contract=fast ${ARGN})
  set_target_properties(tidalbench_kernel_${name} PROPERTIES UNITY_BUILD OFF)
  tidalbench_options(tidalbench_kernel_${name})
  target_sources(tidalbench_cwola PRIVATE $<TARGET_OBJECTS:tidalbench_kernel_${name}>)
endfunction()

add_kernel(portable portable.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel(avx2 avx2.cpp -mavx2 -mfma)
  add_kernel(avx512 avx512.cpp -mavx512f -mavx512dq -mfma)
  add_kernel(bf16 avx512.cpp -mavx512f -mavx512dq -mfma -mavx512bf16 -DTIDALBENCH_BF16_KERNEL)
endif()

if(TIDALBENCH_XGBOOST)
  target_link_libraries(tidalbench_cwola PRIVATE external::xgboost)
  target_compile_definitions(tidalbench_cwola PRIVATE TIDALBENCH_WITH_XGBOOST)
endif()
target_compile_definitions(tidalbench_cwola PRIVATE
  TIDALBENCH_WITH_TORCH=$<IF:$<TARGET_EXISTS:external::torch>,true,false>
  TIDALBENCH_WITH_CUDA=$<IF:$<BOOL:${torch_has_cuda}>,true,false>)
if(TARGET external::torch)
  add_subdirectory(torch)
endif()
