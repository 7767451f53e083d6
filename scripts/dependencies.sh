# shellcheck shell=bash
# Finds or installs what the scripts need: the machine's own first, then apt's, then conda-forge's.
# docs/start/installing.md describes WARPLINE_DEPS and WARPLINE_MPI.

build_packages=(g++ cmake ninja-build ccache libboost-serialization-dev libhdf5-dev libcli11-dev libmetis-dev
  libtomlplusplus-dev libdeflate-dev libzip-dev zlib1g-dev libabsl-dev nlohmann-json3-dev)
conda_options=()

has() {
  command -v "$1" >/dev/null
}

# Without a terminal, sudo must not wait for a password.
can_use_apt() {
  has apt-get && { ((EUID == 0)) || { has sudo && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; }; }
}

has_site_mpi() {
  has mpicxx || has mpic++
}

# Whether CMake finds all that it needs, wherever modules have put it.
can_build() {
  local probe status=0
  has cmake && has_site_mpi && python3 -c 'import ensurepip, tomllib' 2>/dev/null || return 1
  probe=$(mktemp -d)
  cmake -S . -B "$probe" "$@" >/dev/null 2>&1 || status=1
  rm -rf -- "$probe"
  return "$status"
}

install_with_apt() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  step "Installing $*"
  "${apt[@]}" update || echo "Some package lists could not be updated; trying with those at hand." >&2
  "${apt[@]}" install -y --no-install-recommends "$@"
}

conda_tool() {
  command -v micromamba || command -v mamba || command -v conda
}

# use_conda MPI makes an environment in the checkout, and has the build use it. MPI is openmpi, mpich or site.
use_conda() {
  local prefix=$PWD/.deps/$1 specs tool
  mapfile -t specs < <(sed -nE '/^dependencies/,$ s/^  - //p' scripts/environment.yml |
    if [[ $1 == site ]]; then grep -v '# site'; else sed "s/^openmpi/$1/; s/ *#.*//"; fi)
  if [[ $(cat "$prefix/specs" 2>/dev/null) != "${specs[*]}" ]]; then
    tool=$(conda_tool) || fail "There is no micromamba, mamba or conda on the PATH. Load or install one, then try again."
    step "Installing into ${prefix#"$PWD"/} from conda-forge"
    rm -rf -- "$prefix"
    MAMBA_ROOT_PREFIX=${MAMBA_ROOT_PREFIX:-$PWD/.deps/cache} \
      "$tool" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${specs[@]}"
    echo "${specs[*]}" >"$prefix/specs"
  fi
  export PATH=$prefix/bin:$PATH
  # shellcheck disable=SC2034 # for configure
  conda_options=("-DCMAKE_PREFIX_PATH=$prefix" "-DCMAKE_BUILD_RPATH=$prefix/lib" "-DHDF5_ROOT=$prefix")
  if [[ $1 == site ]]; then
    conda_options+=("-DCMAKE_EXE_LINKER_FLAGS=-L$prefix/lib") # these libraries need their own, newer libstdc++
  else
    export CC=$prefix/bin/gcc CXX=$prefix/bin/g++
  fi
  # shellcheck disable=SC2034 # for scripts/quickstart
  conda_bin=$prefix/bin
}

# install_packages [DEBIAN_PACKAGE...] provides what the build needs. The packages named come only from apt; whatever
# needs one of them says so if it is missing.
install_packages() {
  local wanted=("${build_packages[@]}" "$@") missing=() package mpi=${WARPLINE_MPI:-site} probe=()
  [[ ${WARPLINE_DEPS:-auto} =~ ^(auto|conda)$ ]] || fail "WARPLINE_DEPS must be auto or conda, not '$WARPLINE_DEPS'"
  [[ $mpi =~ ^(site|openmpi|mpich)$ ]] || fail "WARPLINE_MPI must be site, openmpi or mpich, not '$mpi'"
  if [[ $mpi == site ]] && ! has_site_mpi; then
    wanted+=(libopenmpi-dev openmpi-bin)
    mpi=openmpi
  fi
  if [[ ${WARPLINE_DEPS:-} == conda || ${WARPLINE_MPI:-site} != site ]]; then
    use_conda "$mpi"
    return
  fi
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  [[ " $* " != *" libgtest-dev "* ]] || probe=(-DWARPLINE_TESTS=ON)
  if [[ $mpi == site && ${#missing[@]} == 0 ]]; then
    return
  elif [[ -f build/libwarpline.a && ! -d .deps && ${#probe[@]} == 0 ]] && ! can_use_apt; then
    return # somebody has built it by their own means
  elif can_build "${probe[@]}"; then
    mapfile -t missing < <(printf '%s\n' "${missing[@]}" | grep -vxF "$(printf '%s\n' "${build_packages[@]}" python3-venv)")
    if ((${#missing[@]} > 0)) && can_use_apt; then install_with_apt "${missing[@]}"; fi
  elif ((${#missing[@]} > 0)) && can_use_apt; then
    install_with_apt "${missing[@]}"
  elif conda_tool >/dev/null || [[ -f .deps/$mpi/specs ]]; then
    use_conda "$mpi"
  elif ! has apt-get && has cmake; then
    echo "There is no apt-get and no conda here, so going on as if this system had its own: ${missing[*]}" >&2
  else
    fail "Packages are missing. Put micromamba, mamba or conda on the PATH, or run this as root, then try again:" \
      "  apt-get update && apt-get install -y --no-install-recommends ${missing[*]}"
  fi
}
