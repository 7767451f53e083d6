#!/usr/bin/env bash
#SBATCH --job-name=warpline
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
#
# Usage: sbatch [SBATCH_OPTION...] slurm/job.sbatch FOLDER MODEL [ARGUMENT...]
# Runs a model into FOLDER. Near the time limit it checkpoints and requeues itself, until the run is done.
# After the loss of a rank or a node it goes on from the last checkpoint.
# After a fault that speculation may have caused, it goes on with --sync conservative.
# docs/run/cluster.md describes the variables whose names start with WARPLINE_.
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
max_retries=${WARPLINE_MAX_RETRIES:-3}
requeues=${SLURM_RESTART_COUNT:-0}
whole_number='^(0|[1-9][0-9]*)$'
[[ $time_limit =~ $whole_number ]] || refuse "WARPLINE_TIME_LIMIT must be whole seconds, not '$time_limit'"
[[ $max_requeues =~ $whole_number ]] || refuse "WARPLINE_MAX_REQUEUES must be a whole number, not '$max_requeues'"
[[ $max_retries =~ $whole_number ]] || refuse "WARPLINE_MAX_RETRIES must be a whole number, not '$max_retries'"

job=$SLURM_JOB_ID
# One task has the array's own id, which would requeue them all.
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
export SLURM_WAIT=${SLURM_WAIT:-60} # srun ends the other ranks that long after one, or they would wait for it for ever
export SLURM_EXPORT_ENV=ALL         # or srun repeats sbatch's --export=NONE, and its ranks have no PATH
export WARPLINE_ATTEMPT=0
unset "${!SQUEUE_@}" "${!SINFO_@}" "${!SCANCEL_@}" # the user's defaults would hide this job or its nodes
fallback_mark=checkpoints/without-speculation # outlasts a requeue, and goes with the checkpoints
scratch='' has_shrunk=0
trap '[[ -z $scratch ]] || rm -rf -- "$scratch"' EXIT
SECONDS=0

has_lost_a_node() {
  local count
  ((${SLURM_JOB_NUM_NODES:-1} > 1)) || return # thousands of array tasks must not poll squeue
  count=$(squeue --noheader --jobs="$job" --format=%D) && [[ $count =~ $whole_number ]] && ((count < SLURM_JOB_NUM_NODES))
}

end_launcher() {
  local step
  for step in $(squeue --noheader --steps --jobs="$job" --format=%i); do
    [[ ${step##*.} != [0-9]* ]] || scancel --signal=KILL "$step"
  done
  kill -TERM "$1" 2>/dev/null
  sleep 3
  kill -KILL "$1" 2>/dev/null
}

# is_own FILE PATTERN tells whether the name is free, or holds a plain file that is empty or has such a line.
is_own() {
  [[ ! -L $1 ]] && { [[ ! -e $1 ]] || { [[ -f $1 ]] && { [[ ! -s $1 ]] || grep -qE -- "$2" "$1"; }; }; }
}

# The script replaces two files in a run's folder, and writes .seconds first.
require_own_files() {
  is_own "$1/.seconds" "$whole_number" || refuse "$1/.seconds: no run has written this; move it away"
  if ! is_own "$1/summary.json" '"stop_reason": ' || [[ -e $1/summary.json && ! -e $1/.seconds ]]; then
    refuse "$1/summary.json: this script has not written it; move it away, or name another folder"
  fi
}

# speculates ARGUMENT... goes by the last --sync, as the model does.
speculates() {
  local mode=auto
  while (($#)); do
    case $1 in
      --sync | --engine-sync) mode=${2:-} ;;
      --sync=* | --engine-sync=*) mode=${1#*=} ;;
    esac
    shift
  done
  [[ $mode != conservative && $mode != sequential ]]
}

# Passes the launcher's messages on, and notes the crashes among them on descriptor 3.
# srun's exit code is the highest of its ranks', so its SIGKILL for the others hides a SIGABRT.
note_crashes() {
  trap '' TERM
  local crash='^srun: error: .* tasks? [0-9,-]+: (Aborted|Bus error|Segmentation fault)'
  crash+='|\] [^ ]*(mpirun|mpiexec|orterun|prterun)[^ /]*\(' # the launcher's own backtrace
  tee -p >(LC_ALL=C exec grep --line-buffered -aE "$crash" >&3) >&2
}

# Whether one of several ranks died of SIGABRT, SIGBUS or SIGSEGV. Most launchers add 128 to the signal's number.
has_crashed() {
  ((code != 0 && (${SLURM_NTASKS:-1} > 1 || $(wc -l <"$scratch/launched") > 1))) || return
  sleep 1 # the last message may be on its way
  # mpirun itself may crash when a node dies, and that is a loss.
  if grep -qav '^srun' "$scratch/crashes" || has_lost_a_node; then return 1; fi
  [[ $((code % 128)) =~ ^(6|7|11)$ || -s $scratch/crashes ]]
}

# launch FOLDER MODEL [ARGUMENT...] runs the model once. It sets `code` to the exit code, "lost" or "speculation".
# It spells its flags --engine-NAME, since the model may have its own of the plain name.
launch() {
  local folder=$1 began=$SECONDS child next_signal=0 next_look=$((SECONDS + 15)) pause=1 verdict='' cause=''
  shift
  ((time_limit == 0)) || set -- "$@" --engine-time-limit "$((time_limit > SECONDS ? time_limit - SECONDS : 1))"
  [[ ! -e $folder/$fallback_mark ]] || set -- "$@" --engine-sync conservative
  require_own_files "$folder"
  set -- "$@" --engine-checkpoint "$folder/checkpoints" --engine-resume --engine-output "$folder/result.h5" --engine-json
  mkdir -p -- "$folder" && scratch=$(mktemp -d -- "$(realpath -- "$folder")/.attempt-XXXXXX") || exit 2

  # USR1 kills a launcher or a rank that is still starting. So it is held back until a rank exists, ignored until the
  # model has its handler, and repeated in case it was ignored.
  # shellcheck disable=SC2016 # the rank's shell expands these
  local rank='trap "" USR1; export WARPLINE_VERDICT=$1/verdict; echo >>"$1/launched"; shift; exec "$@"'
  say "attempt $((requeues + 1)).$((++WARPLINE_ATTEMPT)) of job $job"
  : >"$scratch/launched" && : >"$scratch/verdict" # on NFS, a file that was looked for in vain stays missing
  (
    trap '' USR1
    exec "${launcher[@]}" bash -c "$rank" rank "$scratch" "$@" >"$scratch/summary" 2> >(note_crashes 3>"$scratch/crashes")
  ) &
  child=$!
  while kill -0 "$child" 2>/dev/null; do
    if ((signalled && SECONDS >= next_signal)) && read -r _ <"$scratch/launched"; then
      kill -USR1 "$child" 2>/dev/null
      next_signal=$((SECONDS + pause++))
    fi
    if ((SECONDS >= next_look)); then
      next_look=$((SECONDS + 15))
      ! has_lost_a_node || end_launcher "$child" # mpirun would wait for the dead node for ever
    fi
    sleep 0.25
  done
  wait "$child"
  code=$?

  read -r verdict cause <"$scratch/verdict"
  if [[ $verdict =~ $whole_number ]]; then
    ((verdict == 0)) || code=$verdict # a wrapper may fail after the model has finished
  elif [[ $verdict == speculation ]] || has_crashed && speculates "$@"; then
    code=speculation
  elif [[ $verdict == speculation ]]; then
    code=1
  elif [[ $verdict == running ]] || ((code > 128)) || [[ $code == 0 && ! -s $scratch/launched ]]; then
    code=lost
  elif ((has_shrunk)) && [[ ! -s $scratch/launched ]]; then
    say "the ranks do not fit the nodes that are left"
    code=75 signalled=1
  fi
  require_own_files "$folder"
  echo "$((SECONDS - began))" >"$scratch/seconds" && mv -- "$scratch/seconds" "$folder/.seconds"
  [[ $cause != signalled ]] || signalled=1 # preemption signals only the ranks
  [[ $code != 0 && $code != 75 || ! -s $scratch/launched ]] || mv -- "$scratch/summary" "$folder/summary.json" || exit 1
  rm -rf -- "$scratch"
}

# scontrol would bring a cancelled job back, and scancel's TERM may reach the ranks before this shell.
is_ending() {
  ((terminated)) || [[ $(squeue --noheader --jobs="$job" --format=%T) != RUNNING ]]
}

# SLURM takes a dead node out of the job. The run goes on with as many ranks a node on the others.
fit_to_nodes() {
  local count nodes each
  has_lost_a_node && read -r count nodes < <(squeue --noheader --jobs="$job" --format='%D %N') || return
  each=$((${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES} / SLURM_JOB_NUM_NODES))
  has_shrunk=1
  say "going on with the nodes $nodes"
  export SLURM_JOB_NUM_NODES=$count SLURM_NNODES=$count SLURM_JOB_NODELIST=$nodes SLURM_NODELIST=$nodes
  export SLURM_NTASKS=$((each * count)) SLURM_NPROCS=$((each * count))
  export SLURM_TASKS_PER_NODE="$each(x$count)" SLURM_JOB_CPUS_PER_NODE="$((each * ${SLURM_CPUS_PER_TASK:-1}))(x$count)"
}

# A dead node shows as not responding for a while before SLURM gives it up.
wait_for_nodes() {
  until ((signalled)) || is_ending; do
    fit_to_nodes
    [[ $(sinfo --noheader --nodes="$SLURM_JOB_NODELIST" --format=%t) == *[*]* ]] || return
    sleep 2
  done
}

checkpoints_in() {
  echo "$1"/checkpoints/checkpoint-*
}

# run FOLDER MODEL [ARGUMENT...] launches the model until no rank is lost, and sets `code`.
run() {
  local fruitless=0 before
  while :; do
    before=$(checkpoints_in "$1")
    launch "$@"
    if [[ $code == speculation ]]; then
      say "warning: the run died while it speculated; going on with --sync conservative"
      mkdir -p -- "$1/checkpoints" && : >>"$1/$fallback_mark" || exit 1
      code=75
      wait_for_nodes
      if ((signalled)) || is_ending; then return; fi
      continue
    fi
    [[ $code == lost ]] || return
    [[ $(checkpoints_in "$1") == "$before" ]] || fruitless=0
    code=75
    if ((signalled)) || is_ending; then
      return
    elif ((++fruitless > max_retries)); then
      say "giving up: a rank was lost $fruitless times with no new checkpoint in between"
      code=1
      return
    fi
    say "a rank was lost; going on from the last checkpoint"
    sleep "$fruitless"
    wait_for_nodes
    if ((signalled)) || is_ending; then return; fi
  done
}

requeue() {
  if is_ending; then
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
}

if [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
  run "$folder" "$@"
elif [[ ! -f $folder/task-$SLURM_ARRAY_TASK_ID ]]; then
  run "$folder/replication-$SLURM_ARRAY_TASK_ID" "$@" --engine-replication "$SLURM_ARRAY_TASK_ID"
else
  # task-N+1, task-N+2 and so on are further runs of this task. Files done-* spare a requeued task those that are over.
  worst=0 code=0
  for file in "$folder/task-$SLURM_ARRAY_TASK_ID"{,+*}; do
    [[ -f $file && ! -e $folder/done-$job-${file##*/} ]] || continue
    mapfile -d '' -t task <"$file" # the run's own folder and arguments, each ended by NUL
    if [[ ${file##*/} == *+* ]]; then
      run "${task[0]}" "$@" "${task[@]:1}" 2>>"$folder/log-${file##*/}"
    else
      run "${task[0]}" "$@" "${task[@]:1}"
    fi
    if ((code == 75)) && { ((signalled || (time_limit > 0 && SECONDS >= time_limit))) || is_ending; }; then requeue; fi
    ((code != 0)) || : >>"$folder/done-$job-${file##*/}"
    worst=$((code > worst ? code : worst))
  done
  code=$worst
fi
((code != 75)) || requeue
((code != 2)) || say "if a flag --engine-NAME is unknown, rebuild the model: Warpline 0.1 lacks those"
exit "$code"
