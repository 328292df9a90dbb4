# What every target of the project shares.
function(tidalbench_options target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wshadow -Wno-missing-field-initializers -fno-math-errno -fno-semantic-interposition
    $<$<BOOL:${TIDALBENCH_WERROR}>:-Werror>)
  # Its matrices here are small, and its threads would spin while they wait for each other.
  target_compile_definitions(${target} PRIVATE EIGEN_DONT_PARALLELIZE)
endfunction()

# One folder as the library tidalbench::NAME, from the given sources or else all of them. It links only the folders
# that it may include.
function(tidalbench_library name)
  set(sources ${ARGN})
  if(NOT sources)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  endif()
  add_library(tidalbench_${name} STATIC ${sources})
  if(NOT name STREQUAL studies)  # see report/CMakeLists.txt
    add_library(tidalbench::${name} ALIAS tidalbench_${name})
  endif()
  target_include_directories(tidalbench_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/tidalbench>)
  target_compile_features(tidalbench_${name} PUBLIC cxx_std_20)
  target_link_libraries(tidalbench_${name} PUBLIC OpenMP::OpenMP_CXX)
  # A folder's sources compile as one unit, which reads the large headers once.
  set_target_properties(tidalbench_${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0 EXPORT_NAME ${name})
  tidalbench_options(tidalbench_${name})
endfunction()

# The modules that are loaded on use, with the libraries that a wheel gave them.
function(tidalbench_install_modules destination)
  foreach(module tidalbench_arrow tidalbench_torch)
    if(TARGET ${module})
      install(TARGETS ${module} DESTINATION ${destination})
    endif()
  endforeach()
  install(FILES ${arrow_libraries} DESTINATION ${destination})
  install(FILES ${arrow_notices} DESTINATION ${destination}/arrow-licence)
endfunction()
