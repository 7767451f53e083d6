# Read by find_package(warpline). Defines the target warpline::warpline.
if(TARGET warpline::warpline)
  return()
endif()

# FindHDF5 tries out the C compiler, and fails in a project that has only C++.
if(NOT CMAKE_C_COMPILER_LOADED)
  enable_language(C)
endif()

include("${CMAKE_CURRENT_LIST_DIR}/standard-library.cmake")
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS CXX)
find_dependency(Boost 1.74 COMPONENTS serialization)
find_dependency(HDF5 1.10.3 COMPONENTS C)
find_dependency(Iconv)
find_dependency(Threads)
find_dependency(ZLIB)
find_dependency(tomlplusplus)
foreach(_warpline_library IN ITEMS deflate metis zip)
  find_library(WARPLINE_${_warpline_library}_LIBRARY ${_warpline_library})
  if(NOT WARPLINE_${_warpline_library}_LIBRARY)
    set(warpline_FOUND FALSE)
    set(warpline_NOT_FOUND_MESSAGE "Warpline needs lib${_warpline_library}. Add its prefix to CMAKE_PREFIX_PATH, \
or name the file in WARPLINE_${_warpline_library}_LIBRARY.")
    return()
  endif()
endforeach()

include("${CMAKE_CURRENT_LIST_DIR}/warpline-targets.cmake")
set_property(TARGET warpline::warpline APPEND PROPERTY
  INTERFACE_LINK_LIBRARIES "${WARPLINE_deflate_LIBRARY}" "${WARPLINE_metis_LIBRARY}" "${WARPLINE_zip_LIBRARY}")
include("${CMAKE_CURRENT_LIST_DIR}/container-checks.cmake")
warpline_check_containers(warpline::warpline)
