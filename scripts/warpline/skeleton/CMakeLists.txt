cmake_minimum_required(VERSION 3.21)
project(@NAME@ LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(WARPLINE_GIT "" CACHE STRING "A git URL to build Warpline from; empty for an installed Warpline")
set(WARPLINE_GIT_TAG main CACHE STRING "Its branch, tag or commit")
if(WARPLINE_GIT)
  include(FetchContent)
  FetchContent_Declare(warpline GIT_REPOSITORY "${WARPLINE_GIT}" GIT_TAG "${WARPLINE_GIT_TAG}")
  FetchContent_MakeAvailable(warpline)
else()
  find_package(warpline @VERSION@ REQUIRED)
endif()

add_executable(@NAME@ main.cpp)
target_link_libraries(@NAME@ PRIVATE warpline::warpline)

enable_testing()
add_executable(@NAME@-test test.cpp)
target_link_libraries(@NAME@-test PRIVATE warpline::warpline)
add_test(NAME model COMMAND @NAME@-test)
