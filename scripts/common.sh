# shellcheck shell=bash
# Sourced by the other scripts. Leaves the shell in the repository's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

unset PYTHONDONTWRITEBYTECODE # pip leaves the compiling to the first import, which must be able to keep it

step() {
  printf '\n== %s\n' "$*"
}

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# shellcheck source=scripts/dependencies.sh
source scripts/dependencies.sh

# in_turn NAME COMMAND... waits until no other script has its turn for NAME. CI runs the scripts side by side.
in_turn() {
  local lock status
  mkdir -p build
  exec {lock}>"build/$1.lock"
  flock "$lock"
  "${@:2}"
  status=$?
  flock --unlock "$lock" # a daemon that apt has started may still have the file open
  exec {lock}>&-
  return "$status"
}

# in_background LOG COMMAND... starts a command, which must not read the terminal.
# wait_for_background waits for all such commands and shows their logs. It fails if any of them did.
declare -A background_logs=()
in_background() {
  mkdir -p build
  set -m # a process group, so that all of it can be stopped, and that does not ignore SIGINT
  "${@:2}" </dev/null >"build/$1" 2>&1 &
  set +m
  background_logs[$!]=build/$1
  trap stop_background EXIT
}

wait_for_background() {
  local process status=0
  for process in "${!background_logs[@]}"; do
    wait "$process" || status=1
    cat "${background_logs[$process]}"
    unset "background_logs[$process]"
  done
  return "$status"
}

stop_background() {
  local process
  for process in "${!background_logs[@]}"; do
    kill -- "-$process" 2>/dev/null || true
  done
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
  mkdir -p build/bin
  ln -sfn ../../.venv/bin/warpline build/bin/warpline # beside the models, so that the manual needs no PATH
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
  CMAKE_GENERATOR=$(has ninja && echo Ninja || echo "Unix Makefiles") \
    cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release "${conda_options[@]}" "$@"
}

# Without optimisation, Clang takes half of GCC's time. A compiler that the user or conda has named is kept.
prefer_clang() {
  if [[ -z ${CXX:-} ]] && has clang++; then export CC=clang CXX=clang++; fi
}

# build FOLDER [TARGET...]
build() {
  local folder=$1
  shift
  cmake --build "$folder" --parallel "$(job_count)" --target "${@:-all}"
}

# install_python REQUIREMENTS installs the Python package, the libraries of all its extras, and those of that file.
install_python() {
  install_warpline
  install_python_packages "$1"
  .venv/bin/python -c 'import sys, tomllib
for needs in tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"].values():
    print(*needs, sep="\n")' <scripts/pyproject.toml >build/requirements-extras.txt
  install_python_packages build/requirements-extras.txt
}
