#!/usr/bin/env bash
# Submits the same run once for each rank count, into FOLDER/ranks-N. With --table, prints the timings as CSV.

usage="usage: scaling.sh RANKS FOLDER [SBATCH_OPTION...] -- MODEL [ARGUMENT...]
       scaling.sh --table FOLDER
RANKS is a list such as 1,2,4,8"

# shellcheck source=slurm/common.sh
source "$(dirname "$0")/common.sh"

# field FILE KEY. The first match is the engine's, since the model's metrics come last.
field() {
  grep -oE "\"$2\": [^,]*" "$1" | sed -n '1{s/.*: //; s/"//g; p}' || { echo "$1 has no $2" >&2 && return 1; }
}

# metrics FILE prints that object. Its names may hold any character.
metrics() {
  tr -d '\n' <"$1" | LC_ALL=C grep -oE '"metrics": \{("([^"\]|\\.)*"|[^"}])*\}'
}

print_table() {
  local counts ranks summary seconds digest first_seconds='' first_digest='' code=0
  local first_summary='' result_digest first_result_digest=''
  counts=$(find "$1/" -maxdepth 1 -type d -name 'ranks-*' -printf '%f\n' | cut -d- -f2 | sort -n)
  [[ -n $counts ]] || refuse
  echo ranks,run_seconds,speedup,events_per_second,efficiency,digest
  for ranks in $counts; do
    summary=$1/ranks-$ranks/summary.json
    if [[ ! -f $summary || $(field "$summary" stop_reason) == interrupted ]]; then
      echo "ranks-$ranks has not finished" >&2
      code=1
      continue
    fi
    seconds=$(field "$summary" run_seconds) digest=$(field "$summary" digest)
    result_digest=$(field "$summary" result_digest)
    : "${first_seconds:=$seconds}" "${first_digest:=$digest}" "${first_summary:=$summary}"
    : "${first_result_digest:=$result_digest}"
    printf '%s,%s,%s,%s,%s,%s\n' "$ranks" "$seconds" "$(LC_ALL=C awk "BEGIN { print $first_seconds / $seconds }")" \
      "$(field "$summary" events_per_second)" "$(field "$summary" efficiency)" "$digest"
    if [[ $digest != "$first_digest" ]]; then
      echo "ranks-$ranks has another digest than the first row" >&2
      code=1
    elif [[ $(metrics "$summary") != "$(metrics "$first_summary")" ]]; then
      echo "ranks-$ranks has other metrics than the first row" >&2
      code=1
    elif [[ $result_digest != "$first_result_digest" ]]; then
      echo "ranks-$ranks has another result digest than an earlier row: its tables or LPs differ" >&2
      code=1
    fi
  done
  return "$code"
}

if [[ $# -eq 2 && $1 == --table ]]; then
  print_table "$2"
  exit
fi

[[ ${1:-} =~ ^[1-9][0-9]*(,[1-9][0-9]*)*$ ]] || refuse
read_arguments "${@:2}"
for ranks in ${1//,/ }; do
  mkdir -p -- "$folder/ranks-$ranks" # so that the table misses a job that never starts
  submit "$folder/ranks-$ranks" "ranks-$ranks.log" --ntasks="$ranks"
done
