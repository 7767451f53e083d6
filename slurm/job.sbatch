#!/usr/bin/env bash
#SBATCH --job-name=warpline
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Usage: sbatch [SBATCH_OPTION...] slurm/job.sbatch FOLDER MODEL [ARGUMENT...]
# Runs a model into FOLDER. Near the time limit it checkpoints and requeues itself, until the run is done.
# docs/run/cluster.md describes WARPLINE_LAUNCHER, WARPLINE_TIME_LIMIT and WARPLINE_MAX_REQUEUES.
#
# sbatch runs a copy of this file from its spool folder, so it cannot source a file beside it.

set -u

say() {
  printf 'job.sbatch: %s\n' "$*" >&2
}

refuse() {
  say "$@"
  exit 2
}

signalled=0 terminated=0
trap 'signalled=1; say "asked to stop"' USR1
trap 'terminated=1' TERM

[[ $# -ge 2 && -n ${SLURM_JOB_ID:-} ]] ||
  refuse "usage: sbatch [SBATCH_OPTION...] job.sbatch FOLDER MODEL [ARGUMENT...]"
folder=$1
shift
read -ra launcher <<<"${WARPLINE_LAUNCHER:-srun --mpi=pmix}"
time_limit=${WARPLINE_TIME_LIMIT:-0}
max_requeues=${WARPLINE_MAX_REQUEUES:-100}
requeues=${SLURM_RESTART_COUNT:-0}
whole_number='^(0|[1-9][0-9]*)$'
[[ $time_limit =~ $whole_number ]] || refuse "WARPLINE_TIME_LIMIT must be whole seconds, not '$time_limit'"
[[ $max_requeues =~ $whole_number ]] || refuse "WARPLINE_MAX_REQUEUES must be a whole number, not '$max_requeues'"

job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # one task has the array's own id, which would requeue them all
  if [[ -f $folder/task-$SLURM_ARRAY_TASK_ID ]]; then # the task's own folder and arguments, each ended by NUL
    mapfile -d '' -t task <"$folder/task-$SLURM_ARRAY_TASK_ID"
    folder=${task[0]}
    set -- "$@" "${task[@]:1}"
  else
    folder+=/replication-$SLURM_ARRAY_TASK_ID
    set -- "$@" --replication "$SLURM_ARRAY_TASK_ID"
  fi
fi
((time_limit == 0)) || set -- "$@" --time-limit "$time_limit"
set -- "$@" --checkpoint "$folder/checkpoints" --resume --output "$folder/result.h5" --json

launched=$folder/.launched-$job summary=$folder/.summary-$job
mkdir -p -- "$folder" && rm -f -- "$launched" || exit 2
trap 'rm -f -- "$launched" "$summary"' EXIT

# USR1 kills a launcher or a rank that is still starting. So it is held back until a rank exists, ignored until the
# model has its handler, and repeated in case it was ignored.
# shellcheck disable=SC2016 # the rank's shell expands these
rank='trap "" USR1; : >"$1"; shift; exec "$@"'
say "attempt $((requeues + 1)) of job $job"
SECONDS=0
(
  trap '' USR1
  exec "${launcher[@]}" bash -c "$rank" rank "$launched" "$@" >"$summary"
) &
child=$! next_signal=0 pause=1
while kill -0 "$child" 2>/dev/null; do
  if ((signalled && SECONDS >= next_signal)) && [[ -e $launched ]]; then
    kill -USR1 "$child" 2>/dev/null
    next_signal=$((SECONDS + pause++))
  fi
  sleep 0.25
done
wait "$child"
code=$?

if ((code == 0 || code == 75)); then
  mv -- "$summary" "$folder/summary.json" || exit 1
fi
((code == 75)) || exit "$code"

# scontrol would bring a cancelled job back, and scancel's TERM may reach the ranks before this shell.
if ((terminated)) || [[ $(squeue --noheader --jobs="$job" --format=%T) != RUNNING ]]; then
  say "not requeued: SLURM is ending the job, or squeue failed"
elif ! ((signalled || (time_limit > 0 && SECONDS >= time_limit))); then
  say "not requeued: the run stopped before the time limit"
elif ((requeues >= max_requeues)); then
  say "not requeued: WARPLINE_MAX_REQUEUES is $max_requeues"
else
  say "requeueing"
  scontrol requeue "$job" || say "not requeued: scontrol failed; submit the same command again"
fi
exit 75
