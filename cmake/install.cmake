# `cmake --install`, the package configuration, and the Debian package.
include(CMakePackageConfigHelpers)

# The headers that docs/architecture.md shows, and those that they include.
set(headers
  catalog/galactocentric.hpp catalog/io/star_file.hpp galaxy/isochrone.hpp galaxy/orbit.hpp galaxy/particles.hpp
  galaxy/population.hpp galaxy/potential.hpp mock/mock.hpp cwola/crossfit.hpp detector/detect.hpp detector/scan.hpp
  validate/members.hpp validate/recovery.hpp studies/injection/compare.hpp studies/injection/study.hpp
  studies/modes.hpp studies/search.hpp studies/survey/survey.hpp cli/program.hpp)
set(installed "")
while(headers)
  list(POP_FRONT headers header)
  if(NOT header IN_LIST installed)
    list(APPEND installed ${header})
    cmake_path(GET header PARENT_PATH folder)
    install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tidalbench/${folder})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
    file(STRINGS ${header} included REGEX "^#include \"")
    list(TRANSFORM included REPLACE "^#include \"(.*)\".*" "\\1")
    list(APPEND headers ${included})
  endif()
endwhile()

set(modules ${CMAKE_INSTALL_LIBDIR}/tidalbench)
set(configuration ${CMAKE_INSTALL_LIBDIR}/cmake/tidalbench)
set(libraries base catalog galaxy mock cwola detector validate studies report cli)
list(TRANSFORM libraries PREPEND tidalbench_)
file(RELATIVE_PATH to_modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/tidalbench)
set_target_properties(tidalbench PROPERTIES INSTALL_RPATH $ORIGIN/${to_modules})
install(TARGETS tidalbench)
install(TARGETS ${libraries} EXPORT tidalbench-targets)
tidalbench_install_modules(${modules})
install(EXPORT tidalbench-targets NAMESPACE tidalbench:: DESTINATION ${configuration})
configure_package_config_file(cmake/tidalbench-config.cmake.in tidalbench-config.cmake
  INSTALL_DESTINATION ${configuration} PATH_VARS modules)
write_basic_package_version_file(tidalbench-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/dependencies.cmake ${PROJECT_BINARY_DIR}/tidalbench-config.cmake
  ${PROJECT_BINARY_DIR}/tidalbench-config-version.cmake DESTINATION ${configuration})
install(FILES README.md CHANGELOG.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The tidalbench developers")
set(CPACK_PACKAGE_DESCRIPTION "Injects mock streams into Gaia-like skies, runs detectors, and tabulates what they recover.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "hdf5-filter-plugin, hdf5-filter-plugin-blosc-serial, hdf5-plugin-lzf, liblzf1")
if(TARGET tidalbench_torch)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libopenblas0-openmp)  # with the reference BLAS, libtorch is 20 times slower
endif()
include(CPack)
