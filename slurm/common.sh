# shellcheck shell=bash
# Sourced by the scripts that submit job.sbatch. Each defines `usage` first.

set -euo pipefail
job_script=$(dirname "${BASH_SOURCE[0]}")/job.sbatch

refuse() {
  printf '%s\n' "${usage:?}" >&2
  exit 2
}

# Takes FOLDER [SBATCH_OPTION...] -- MODEL [ARGUMENT...] apart, and makes the folder, which SLURM needs for the log.
read_arguments() {
  [[ $# -ge 1 && $1 != -* ]] || refuse
  folder=$1 sbatch_options=()
  shift
  while [[ $# -gt 0 && $1 != -- ]]; do
    sbatch_options+=("$1")
    shift
  done
  (($# >= 2)) || refuse
  model=("${@:2}")
  mkdir -p -- "$folder"
}

# submit RUN_FOLDER LOG_NAME [SBATCH_OPTION...] prints the job's id.
submit() {
  sbatch --parsable --output="${folder//%/%%}/$2" "${sbatch_options[@]}" "${@:3}" "$job_script" "$1" "${model[@]}"
}
