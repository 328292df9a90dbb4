# `cmake --install`, the package configuration, and the Debian package.
include(CMakePackageConfigHelpers)

# The public headers. Those that they include are installed with them.
set(pending
  catalog/galactocentric.hpp catalog/io/star_file.hpp cwola/crossfit.hpp detector/detect.hpp detector/scan.hpp
  mock/dynamics/orbit.hpp mock/mock.hpp studies/injection/compare.hpp studies/injection/study.hpp studies/inputs.hpp
  studies/search.hpp studies/survey/shape.hpp studies/survey/survey.hpp validate/members.hpp validate/recovery.hpp)
set(installed "")
while(pending)
  list(POP_FRONT pending header)
  if(NOT header IN_LIST installed)
    list(APPEND installed ${header})
    cmake_path(GET header PARENT_PATH folder)
    install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tidalbench/${folder})
    file(STRINGS ${header} includes REGEX "^#include \"")
    list(TRANSFORM includes REPLACE "^#include \"(.*)\"" "\\1")
    list(APPEND pending ${includes})
  endif()
endwhile()

set(modules ${CMAKE_INSTALL_LIBDIR}/tidalbench)
set(configuration ${CMAKE_INSTALL_LIBDIR}/cmake/tidalbench)
set(libraries catalog mock cwola detector validate studies)
list(TRANSFORM libraries PREPEND tidalbench_)
file(RELATIVE_PATH to_modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/tidalbench)
set_target_properties(tidalbench PROPERTIES INSTALL_RPATH $ORIGIN/${to_modules})
install(TARGETS tidalbench)
install(TARGETS ${libraries} EXPORT tidalbench-targets)
if(TARGET tidalbench_torch)
  install(TARGETS tidalbench_torch DESTINATION ${modules})
endif()
install(EXPORT tidalbench-targets NAMESPACE tidalbench:: DESTINATION ${configuration})
configure_package_config_file(cmake/tidalbench-config.cmake.in tidalbench-config.cmake
  INSTALL_DESTINATION ${configuration} PATH_VARS modules)
write_basic_package_version_file(tidalbench-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/dependencies.cmake ${PROJECT_BINARY_DIR}/tidalbench-config.cmake
  ${PROJECT_BINARY_DIR}/tidalbench-config-version.cmake DESTINATION ${configuration})
install(FILES README.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The tidalbench developers")
set(CPACK_PACKAGE_DESCRIPTION "Injects mock streams into Gaia-like skies, runs detectors, and tabulates what they recover.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(TARGET tidalbench_torch)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libopenblas0-openmp)  # with the reference BLAS, libtorch is 20 times slower
endif()
include(CPack)
