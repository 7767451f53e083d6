find_package(GTest REQUIRED)

# Tests compile faster unoptimised; the engine that they test is the real build.
add_library(test-settings INTERFACE)
target_compile_options(test-settings INTERFACE -O0 -g0)
target_include_directories(test-settings INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(test-settings INTERFACE warpline::warpline nlohmann_json::nlohmann_json)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test-support STATIC ${sources})
target_link_libraries(test-support PUBLIC test-settings)

# Every *_test.cpp goes into one binary.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(warpline-tests ${sources} ../models/workshop/or_library.cpp ../models/workshop/shop.cpp)
target_compile_definitions(warpline-tests PRIVATE WARPLINE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(warpline-tests PRIVATE test-support airport-model GTest::gtest_main GTest::gmock HDF5::HDF5)
set_target_properties(test-support PROPERTIES UNITY_BUILD ON)
set_target_properties(warpline-tests PROPERTIES ${unity})
add_source_group(warpline-tests runs engine)
add_source_group(warpline-tests input engine/check engine/input models)
set_source_files_properties(../models/workshop/or_library.cpp ../models/workshop/shop.cpp PROPERTIES UNITY_GROUP input)
add_source_group(warpline-tests parts engine/cli engine/pending gvt lp)
# Thousands of random models repay the optimiser's time.
set_source_files_properties(engine/random_models/random_models_test.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
add_test(NAME unit COMMAND warpline-tests)

# Each file in programs/ is a binary that the tests in Python start.
file(GLOB programs CONFIGURE_DEPENDS programs/*.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program STEM name)
  add_executable(test-${name} ${program})
  target_link_libraries(test-${name} PRIVATE test-support)
endforeach()
