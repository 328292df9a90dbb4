file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/io/arrow/module.cpp$")
tidalbench_library(catalog ${sources})
target_link_libraries(tidalbench_catalog
  PUBLIC tidalbench_base Eigen3::Eigen
  PRIVATE Boost::headers HDF5::HDF5 external::cfitsio external::expat external::fast_float external::nanoflann
          external::healpix external::yaml ${CMAKE_DL_LIBS})
target_compile_definitions(tidalbench_catalog PRIVATE
  TIDALBENCH_WITH_ARROW=$<IF:$<TARGET_EXISTS:external::arrow>,true,false>)

# Parquet, as a module that io/formats/parquet.cpp opens.
if(TARGET external::arrow)
  add_library(tidalbench_arrow MODULE io/arrow/module.cpp)
  target_include_directories(tidalbench_arrow PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(tidalbench_arrow PRIVATE external::arrow Eigen3::Eigen fmt::fmt)
  set_target_properties(tidalbench_arrow PROPERTIES UNITY_BUILD OFF CXX_VISIBILITY_PRESET hidden)
  target_compile_options(tidalbench_arrow PRIVATE -O1)
  tidalbench_options(tidalbench_arrow)
  add_dependencies(tidalbench_catalog tidalbench_arrow)
  if(arrow_libraries)  # they are installed beside it
    set_target_properties(tidalbench_arrow PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH OFF)
  endif()
endif()
