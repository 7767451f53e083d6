# Each folder is one binary. All but its main.cpp is also a library, for the tests.
file(GLOB mains CONFIGURE_DEPENDS */main.cpp)
foreach(main IN LISTS mains)
  cmake_path(GET main PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  add_executable(warpline-${name} ${main})
  target_link_libraries(warpline-${name} PRIVATE warpline::warpline)

  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(REMOVE_ITEM sources ${main})
  if(sources)
    add_library(${name}-model STATIC ${sources})
    set_target_properties(${name}-model PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(${name}-model PUBLIC warpline::warpline)
    target_link_libraries(warpline-${name} PRIVATE ${name}-model)
  endif()

  if(WARPLINE_INSTALL)
    # On a cluster the libraries lie in folders that the loader does not know.
    set_target_properties(warpline-${name} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS warpline-${name} COMPONENT models)
    install(DIRECTORY ${folder}/examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/warpline/examples/${name}
      COMPONENT models OPTIONAL)
  endif()
endforeach()

target_link_libraries(queueing-model PRIVATE tomlplusplus::tomlplusplus)
# It only reads the network file.
target_compile_options(queueing-model PRIVATE $<$<CONFIG:Release>:-O1>)
find_package(absl REQUIRED)
target_link_libraries(flights-model PUBLIC absl::time PRIVATE tomlplusplus::tomlplusplus)
# The blocks' rarely used features would otherwise use up the compiler's allowance for inlining.
target_compile_options(warpline-queueing PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=300>)
