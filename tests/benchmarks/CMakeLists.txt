# The baseline is the fixed point of every ratio, so its optimisation does not follow the build type.
add_executable(bench-heap heap.cpp)
target_compile_features(bench-heap PRIVATE cxx_std_20)
target_compile_options(bench-heap PRIVATE -O2)
target_link_libraries(bench-heap PRIVATE nlohmann_json::nlohmann_json)

foreach(name IN ITEMS model cellular circuit packets shapes)
  add_executable(bench-${name} ${name}.cpp)
  target_link_libraries(bench-${name} PRIVATE warpline::warpline)
endforeach()
target_include_directories(bench-model PRIVATE ${PROJECT_SOURCE_DIR})
