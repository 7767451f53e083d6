# The installed package, and the .deb that holds it. models/CMakeLists.txt adds the binaries and their examples.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/warpline)
install(TARGETS warpline EXPORT warpline-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT warpline-targets NAMESPACE warpline:: DESTINATION ${package_folder})
# A project that asks for 0.1 accepts any later 0.x. The changelog lists the few upgrade steps.
write_basic_package_version_file(package/warpline-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/warpline-config.cmake cmake/standard-library.cmake
  ${PROJECT_BINARY_DIR}/package/warpline-config-version.cmake
  DESTINATION ${package_folder})

foreach(folder IN LISTS public_folders)
  install(DIRECTORY ${folder}/warpline TYPE INCLUDE)
endforeach()

install(DIRECTORY slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/warpline USE_SOURCE_PERMISSIONS)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT Warpline)
  set(CPACK_PACKAGE_DESCRIPTION "The Time Warp engine as a C++20 library with a CMake package, and its models.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # dpkg-shlibdeps finds what the binaries load. The list adds mpirun, and what find_package(warpline) looks for.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    openmpi-bin libopenmpi-dev libboost-serialization-dev libhdf5-dev libmetis-dev libtomlplusplus-dev libdeflate-dev
    libzip-dev zlib1g-dev)
  list(JOIN CPACK_DEBIAN_PACKAGE_DEPENDS ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++ (>= 4:12), cmake (>= 3.21), make | ninja-build")
  include(CPack)
endif()
