tidalbench_library(mock
  field.cpp members.cpp mock.cpp progenitor.cpp
  dynamics/force_table.cpp dynamics/orbit.cpp dynamics/particles.cpp dynamics/potential.cpp
  dynamics/potential_models.cpp dynamics/release.cpp dynamics/spray.cpp
  observation/background.cpp observation/errors.cpp observation/gaia.cpp
  stars/galaxy.cpp stars/isochrone.cpp stars/isochrone_file.cpp stars/population.cpp)
target_link_libraries(tidalbench_mock PUBLIC tidalbench::catalog PRIVATE Boost::headers external::highway)
set_source_files_properties(dynamics/particles.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "-O3;-ffp-contract=fast"
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4)")
