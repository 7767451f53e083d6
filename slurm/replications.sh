#!/usr/bin/env bash
# Submits a job array whose task N runs --replication N into FOLDER/replication-N. Each task requeues on its own.

usage="usage: replications.sh INDICES FOLDER [SBATCH_OPTION...] -- MODEL [ARGUMENT...]
INDICES is as for sbatch --array: 0-99, 0-99%10 or 3,17"

# shellcheck source=slurm/common.sh
source "$(dirname "$0")/common.sh"

[[ ${1:-} == [0-9]* ]] || refuse
read_arguments "${@:2}"
submit "$folder" replication-%a.log --array="$1"
