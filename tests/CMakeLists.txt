find_package(GTest REQUIRED)
get_property(model_libraries GLOBAL PROPERTY WARPLINE_MODEL_LIBRARIES)

# Tests compile faster unoptimised; the engine that they test is the real build.
add_library(test-settings INTERFACE)
target_compile_options(test-settings INTERFACE -O0 -g0)
target_include_directories(test-settings INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(test-settings INTERFACE warpline::warpline)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test-support STATIC ${sources})
target_link_libraries(test-support PUBLIC test-settings)

# Every *_test.cpp goes into one binary.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(warpline-tests ${sources})
target_compile_definitions(warpline-tests PRIVATE WARPLINE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(warpline-tests PRIVATE test-support ${model_libraries} GTest::gtest_main GTest::gmock HDF5::HDF5)
# Thousands of random models repay the optimiser's time.
set_source_files_properties(engine/random_models/random_models_test.cpp PROPERTIES COMPILE_OPTIONS -O1)
add_test(NAME unit COMMAND warpline-tests)

# Each file in programs/ is a binary that the tests in Python start.
file(GLOB programs CONFIGURE_DEPENDS programs/*.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  add_executable(test-${name} ${program})
  target_link_libraries(test-${name} PRIVATE test-support)
endforeach()
