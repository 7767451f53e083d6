# The baseline is the fixed point of every ratio, so its optimisation does not follow the build type.
add_executable(bench-heap heap.cpp)
target_compile_features(bench-heap PRIVATE cxx_std_20)
target_compile_options(bench-heap PRIVATE -O2)
target_link_libraries(bench-heap PRIVATE nlohmann_json::nlohmann_json)

foreach(name IN ITEMS model cellular circuit dragonfly packets reactions shapes)
  add_executable(bench-${name} ${name}.cpp)
  target_link_libraries(bench-${name} PRIVATE warpline::warpline)
endforeach()
target_include_directories(bench-model PRIVATE ${PROJECT_SOURCE_DIR})

add_executable(bench-ceiling ceiling.cpp)
target_compile_features(bench-ceiling PRIVATE cxx_std_20)
target_compile_options(bench-ceiling PRIVATE -O2)
target_link_libraries(bench-ceiling PRIVATE MPI::MPI_CXX nlohmann_json::nlohmann_json)

# All that scripts/bench runs.
get_directory_property(programs BUILDSYSTEM_TARGETS)
add_custom_target(benchmarks)
add_dependencies(benchmarks ${programs} warpline-phold warpline-airport warpline-queueing warpline-epidemic)
if(TARGET warpline-virtual-cluster)
  add_dependencies(benchmarks warpline-virtual-cluster)
endif()
