# All that scripts/run and scripts/test need, for a user without root. docs/install.md says how to use it.
name: tidalbench
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx=12
  - gcc=12
  - cmake>=3.22
  - make
  - ninja
  - python=3.11
  - pip
  - git
  # Libraries
  - bitshuffle # for its LZF plugin of HDF5
  - cfitsio
  - cli11
  - eigen=3.4
  - expat
  - fast_float
  - fmt
  - hdf5=*=nompi*
  - hdf5plugin
  - healpix_cxx>=3.80
  - libboost-devel
  - libhwy
  - libtorch=*=cpu_generic*
  - libxgboost=*=cpu*
  - nanoflann
  - nlohmann_json
  - tomlplusplus
  - yaml-cpp
  - zlib
  # For the tests. The linters have the versions that scripts/common.sh prefers on Debian.
  - benchmark
  - gtest
  - clang-format-14
  - clangxx=22
  - clang-tools=22
  - llvm-openmp
