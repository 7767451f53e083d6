cmake_minimum_required(VERSION 3.21)
project(warpline VERSION 0.2.0 DESCRIPTION "Optimistic parallel discrete-event simulation over MPI" LANGUAGES C CXX)

option(WARPLINE_MODELS "Build the models" ${PROJECT_IS_TOP_LEVEL})
option(WARPLINE_INSTALL "Make the rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(WARPLINE_TESTS "Build the tests" OFF)
option(WARPLINE_BENCHMARKS "Build the programs of scripts/bench, as the tests also do" OFF)
option(WARPLINE_WERROR "Treat warnings as errors" OFF)
option(WARPLINE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(WARPLINE_WHOLE_UNITS "Compile each target as one file: less work for a first build, but up to 3 GB a job" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_CXX_EXTENSIONS OFF)
  find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER "")
  endif()
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${WARPLINE_WERROR}>:-Werror>)
  if(WARPLINE_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    add_compile_definitions($<$<CXX_COMPILER_ID:Clang>:__SANITIZE_ADDRESS__=1>)  # as GCC does
    add_link_options(-fsanitize=address,undefined)
  endif()
  set(MPI_CXX_SKIP_MPICXX ON)
else()
  # What is set here holds for Warpline's own sources, not for the parent's.
  add_compile_definitions(OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  if(NOT CMAKE_CXX_FLAGS MATCHES "(^| )-O")
    # A parent that chose no optimisation at all gets the engine of a release.
    add_compile_options($<$<CONFIG:>:-O3>)
  endif()
endif()

include(cmake/standard-library.cmake)
if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW)  # Boost's own package files
endif()
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 REQUIRED COMPONENTS serialization)
find_package(HDF5 1.10.3 REQUIRED COMPONENTS C)
find_package(Iconv REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(tomlplusplus REQUIRED)
foreach(library IN ITEMS deflate metis zip)
  find_library(WARPLINE_${library}_LIBRARY ${library} REQUIRED)
  find_path(WARPLINE_${library}_INCLUDE NAMES ${library}.h lib${library}.h REQUIRED)
endforeach()

# What users may include, as <warpline/...>. All other headers are private, and included by their path from here.
set(public_folders lp/include engine/include models/blocks/include)
list(TRANSFORM public_folders PREPEND ${PROJECT_SOURCE_DIR}/)

# Parsing headers takes most of the build's time, so each group of folders is compiled as one file.
# scripts/lint checks that any grouping would compile, and each file alone.
set(unity UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
if(WARPLINE_WHOLE_UNITS)
  set(unity UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  add_compile_options(-Wno-shadow)  # it would fire on the local names of unrelated files
endif()
function(add_source_group target group)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  target_sources(${target} PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
endfunction()

add_library(warpline STATIC)
add_library(warpline::warpline ALIAS warpline)
add_source_group(warpline lp lp/modelling lp/execution lp/history lp/memory lp/faults)
set_source_files_properties(lp/faults/wraps.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_source_group(warpline scheduler gvt engine/scheduler engine/pending engine/transport)
add_source_group(warpline output engine/output)
add_source_group(warpline balance engine/balance engine/parallelism)
add_source_group(warpline input engine/input engine/text)

# Code that runs once a run need not be fast.
add_library(warpline-set-up OBJECT)
add_source_group(warpline-set-up cli engine/cli)
add_source_group(warpline-set-up run engine/run engine/partition engine/checkpoint)
add_source_group(warpline-set-up cluster engine/cluster engine/check)
# These hold the large header-only libraries, and seldom change.
set_source_files_properties(engine/cli/command_line.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_source_group(warpline-set-up toml engine/toml)
set_source_files_properties(engine/cli/config_file.cpp PROPERTIES UNITY_GROUP toml)
target_compile_options(warpline-set-up PRIVATE $<$<CONFIG:Release>:-O1>)
target_sources(warpline PRIVATE $<TARGET_OBJECTS:warpline-set-up>)

foreach(target IN ITEMS warpline warpline-set-up)
  set_target_properties(${target} PROPERTIES ${unity})
  target_compile_features(${target} PUBLIC cxx_std_20)
  # A fused multiply-add rounds differently, so results would depend on the processor.
  target_compile_options(${target} PUBLIC $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>)
  target_compile_definitions(${target} PRIVATE WARPLINE_VERSION="${PROJECT_VERSION}")
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${public_folders}>" PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(${target} SYSTEM
    PRIVATE ${WARPLINE_deflate_INCLUDE} ${WARPLINE_metis_INCLUDE} ${WARPLINE_zip_INCLUDE})
  target_link_libraries(${target}
    PUBLIC Boost::serialization MPI::MPI_CXX
    PRIVATE HDF5::HDF5 Iconv::Iconv ZLIB::ZLIB $<BUILD_INTERFACE:CLI11::CLI11> tomlplusplus::tomlplusplus
            $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> Threads::Threads ${CMAKE_DL_LIBS}
            # An installed package looks for these again.
            $<BUILD_INTERFACE:${WARPLINE_deflate_LIBRARY}> $<BUILD_INTERFACE:${WARPLINE_metis_LIBRARY}>
            $<BUILD_INTERFACE:${WARPLINE_zip_LIBRARY}>)
endforeach()

include(cmake/fault-guards.cmake)

if(WARPLINE_INSTALL)
  include(cmake/install.cmake)
endif()
if(WARPLINE_MODELS OR WARPLINE_TESTS OR WARPLINE_BENCHMARKS)
  add_subdirectory(models)
  add_subdirectory(scripts/virtual-cluster)
endif()
if(WARPLINE_BENCHMARKS OR WARPLINE_TESTS)
  add_subdirectory(tests/benchmarks)
endif()
if(WARPLINE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
