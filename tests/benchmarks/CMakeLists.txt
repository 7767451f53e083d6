# The baseline is the fixed point of every ratio, so its optimisation does not follow the build type.
add_executable(bench-heap heap.cpp)
target_compile_features(bench-heap PRIVATE cxx_std_20)
target_compile_options(bench-heap PRIVATE -O2)

add_executable(bench-model model.cpp)
target_link_libraries(bench-model PRIVATE warpline::warpline)
