tidalbench_library(catalog
  galactocentric.cpp neighbors.cpp patch.cpp sky.cpp statistics.cpp text.cpp
  io/atomic_file.cpp io/cells.cpp io/delimited.cpp io/fits.cpp io/hdf5.cpp io/hdf5_handle.cpp io/input.cpp
  io/schema.cpp io/star_file.cpp io/table_builder.cpp)
target_link_libraries(tidalbench_catalog
  PUBLIC Eigen3::Eigen fmt::fmt external::random123
  PRIVATE HDF5::HDF5 ZLIB::ZLIB external::cfitsio external::fast_float external::nanoflann)
