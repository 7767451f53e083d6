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
endforeach()

target_link_libraries(queueing-model PRIVATE tomlplusplus::tomlplusplus)
# It only reads the network file.
target_compile_options(queueing-model PRIVATE $<$<CONFIG:Release>:-O1>)
