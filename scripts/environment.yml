# What the build and the tests need, for a machine without root. scripts/dependencies.sh leaves out the lines marked
# "site" where the machine has its own MPI and compiler.
name: warpline
channels:
  - conda-forge
  - nodefaults
dependencies:
  - openmpi # site
  - gcc >=12 # site
  - gxx >=12 # site
  - cmake >=3.21
  - ninja
  - ccache
  - libboost-devel >=1.74
  - hdf5 >=1.10.3 nompi*
  - cli11
  - metis
  - nlohmann_json
  - tomlplusplus
  - libdeflate
  - libzip
  - zlib
  - libabseil
  - gtest
  - gmock
  - python >=3.11,<3.13
  - pip
