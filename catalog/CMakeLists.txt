tidalbench_library(catalog)
target_link_libraries(tidalbench_catalog
  PUBLIC Eigen3::Eigen fmt::fmt external::random123
  PRIVATE HDF5::HDF5 ZLIB::ZLIB external::cfitsio external::expat external::fast_float external::nanoflann
          external::yaml)
