tidalbench_library(mock)
target_link_libraries(tidalbench_mock PUBLIC tidalbench_galaxy PRIVATE external::highway)
# Only the multiply-adds that the code asks for, so that AVX2 and AVX-512 give the same stars.
set_source_files_properties(field/blocks.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS -ffp-contract=off
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
