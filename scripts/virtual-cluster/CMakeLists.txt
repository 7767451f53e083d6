# The library stands in for Open MPI's binary interface, and reads the processor's time-stamp counter.
find_file(WARPLINE_MPI_HEADER mpi.h HINTS ${MPI_CXX_INCLUDE_DIRS} ${MPI_CXX_COMPILER_INCLUDE_DIRS})
if(WARPLINE_MPI_HEADER)
  file(STRINGS ${WARPLINE_MPI_HEADER} declarations REGEX "^OMPI_DECLSPEC.* MPI_[A-Za-z0-9_]+ *\\(")
endif()
if(NOT declarations OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" OR WARPLINE_SANITIZE)
  message(STATUS "Leaving out the virtual cluster, which needs Open MPI, x86-64 and no sanitizer")
  return()
endif()

# For missing_calls.cpp. The calls that are left out work before MPI_Init, so Open MPI can answer them.
string(REGEX MATCHALL " MPI_[A-Z][a-z0-9_]+ *\\(" calls "${declarations}")
list(TRANSFORM calls REPLACE "[ (]" "")
list(FILTER calls EXCLUDE REGEX "^MPI_(Get_version|Get_library_version|Wtick)$")
list(REMOVE_DUPLICATES calls)
list(TRANSFORM calls REPLACE ".+" "MISSING(\\0)")
list(JOIN calls "\n" calls)
file(CONFIGURE OUTPUT all_calls.inc CONTENT "${calls}\n")

# The launcher finds the library by one relative path, in the build folder and once installed.
include(GNUInstallDirs)
file(RELATIVE_PATH library_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/warpline)

add_library(warpline-virtual-mpi MODULE)
add_source_group(warpline-virtual-mpi library library)
set_source_files_properties(library/missing_calls.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(warpline-virtual-mpi PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(warpline-virtual-mpi PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
# A little of its time is charged to the ranks, so its optimisation does not follow the build type.
target_compile_options(warpline-virtual-mpi PRIVATE -O2)
set_target_properties(warpline-virtual-mpi PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_MODE GROUP CXX_STANDARD 20 INSTALL_RPATH_USE_LINK_PATH ON
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin/${library_folder})

add_executable(warpline-virtual-cluster launcher.cpp)
add_dependencies(warpline-virtual-cluster warpline-virtual-mpi)
target_compile_definitions(warpline-virtual-cluster PRIVATE
  LIBRARY_FOLDER="${library_folder}" LIBRARY_NAME="$<TARGET_FILE_NAME:warpline-virtual-mpi>")
set_target_properties(warpline-virtual-cluster PROPERTIES
  CXX_STANDARD 20 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(WARPLINE_INSTALL)
  install(TARGETS warpline-virtual-cluster COMPONENT models)
  install(TARGETS warpline-virtual-mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/warpline COMPONENT models)
endif()
