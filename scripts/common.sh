# shellcheck shell=bash
# Sourced by the other scripts. Leaves the shell in the repository's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

unset PYTHONDONTWRITEBYTECODE # pip leaves the compiling to the first import, which must be able to keep it

build_packages=(g++ cmake ninja-build ccache libopenmpi-dev openmpi-bin libboost-serialization-dev libhdf5-dev
  libcli11-dev libmetis-dev libtomlplusplus-dev libdeflate-dev)

step() {
  printf '\n== %s\n' "$*"
}

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Without a terminal, sudo must not wait for a password.
can_sudo() {
  command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }
}

# Installs what the build needs and the Debian packages given, where any are missing.
install_packages() {
  local wanted=("${build_packages[@]}" "$@") missing=() as_root=() package
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here, so going on as if this system had its own: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    can_sudo || fail "Packages are missing. Run this as root, then try again:" \
      "  apt-get update && apt-get install -y --no-install-recommends ${missing[*]}"
    as_root=(sudo)
  fi
  step "Installing ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  "${apt[@]}" update || echo "Some package lists could not be updated; trying with those at hand." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

make_venv() {
  .venv/bin/python -c 'import pip' 2>/dev/null || python3 -m venv --clear .venv
}

# pip_install FILE ARGUMENT... runs pip, unless it last succeeded for that very file.
pip_install() {
  local file=$1 installed
  installed=.venv/$(basename "$file")
  shift
  cmp -s "$file" "$installed" && return
  step "Installing $file into .venv"
  .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile "$@"
  cp "$file" "$installed"
}

install_python_packages() {
  make_venv
  pip_install "$1" -r "$1"
}

install_warpline() {
  make_venv
  pip_install scripts/pyproject.toml --editable ./scripts
}

# One job per core, but no more than fit in memory at 1 GB each.
job_count() {
  local cores gigabytes
  cores=$(nproc)
  gigabytes=$(awk '/^MemAvailable:/ { print int($2 / 1048576) }' /proc/meminfo)
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))}"
}

# configure FOLDER [CMAKE_ARGUMENT...]. A folder that is configured already keeps its generator.
configure() {
  local folder=$1
  shift
  CMAKE_GENERATOR=Ninja cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release "$@"
}

# build FOLDER [TARGET...]
build() {
  local folder=$1
  shift
  cmake --build "$folder" --parallel "$(job_count)" --target "${@:-all}"
}

# Installs the libraries of all the Python package's optional extras. Call it once .venv exists.
install_extras() {
  mkdir -p build
  .venv/bin/python -c 'import sys, tomllib
for needs in tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"].values():
    print(*needs, sep="\n")' <scripts/pyproject.toml >build/requirements-extras.txt
  install_python_packages build/requirements-extras.txt
}
