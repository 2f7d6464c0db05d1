#!/usr/bin/env bash
# Measures what capture costs, and exits with 1 if a target is missed. Needs root.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

usage='usage: ./dev bench capture [pread] [memory] [size] [lmdb] [kernel-build] [OPTION...]
  --sample-interval T   for lmdb and kernel-build (default: that of capture)
  --events N            for memory (default: 100000000)
  --config TARGET       for kernel-build (default: defconfig)
  --make-target TARGET  for kernel-build (default: the whole kernel)
  --source PATH         for kernel-build (default: the linux-source tarball of Debian)
  --lock FILE           for kernel-build: flock it during each pair of turns, to share the machine
Its files go in TMPDIR (default: /var/tmp), which must be on a disk.'
known_parts=(pread memory size lmdb kernel-build)
options=([events]=number [config]=name [make-target]=name [source]='path that exists' [lock]=name
  [sample-interval]=name)
events=100000000 config=defconfig make_target='' source='' lock='' sample_interval=''
parse_arguments "$@"
sampling=(${sample_interval:+--sample-interval "$sample_interval"})

subject=build/tests/capture_subject
declare -A group=() ending=() spent=()
end_builds() {
  local id
  for id in "${group[@]}"; do kill -KILL -- "-$id"; done
}
make_work_folder end_builds

# captured [FLAG...] -- COMMAND...: as measured, and sets wall, lost and requests.
captured() {
  wall=$(least_seconds 1 measured "$postcache" capture -o "$work/t.pct" --json "$@")
  lost=$(summary_value lost_events)
  requests=$(summary_value requests)
}
summary_value() { sed -n "s/^ *\"$1\": \([0-9.e-]*\),\?$/\1/p" "$work/out" | tail -n 1; }

make_cached_file() { head -c 64M /dev/urandom >"$work/large" && sync "$work/large"; }

bench_pread() {
  local loop=("$subject" "$work" preads 1000000) all_lost=0 plain traced
  make_cached_file
  for _ in {1..15}; do
    plain=$("${loop[@]}")
    captured --dir "$work" -- "${loop[@]}"
    traced=$(head -n 1 "$work/out")
    echo "$plain" >>"$work/plain"
    echo $((traced - plain)) >>"$work/added"
    all_lost=$((all_lost + lost))
  done
  echo "pread: cached, 4 KiB, 15 pairs of runs of 1,000,000: $(median <"$work/plain") ns untraced;" \
    "added: $(sort -g "$work/added" | xargs)"
  judge "added ns a call, median" "$(median <"$work/added")" '<= 500'
  judge "lost events" "$all_lost" '<= 0'
}

bench_memory() {
  make_cached_file
  captured --dir "$work" -- "$subject" "$work" small-preads "$events"
  echo "memory: $requests requests in $(calc %.2f "$wall") s"
  judge "peak resident MB" "$(peak_megabytes)" '<= 256'
  judge "lost events" "$lost" '<= 0'
}

bench_size() {
  local sqlite=("$postcache" workload sqlite --dir "$work/db" --read-share 66%) bytes
  measured "${sqlite[@]}" --phase load
  captured --dir "$work/db" -- "${sqlite[@]}" --phase run
  bytes=$(stat -c %s "$work/t.pct")
  echo "size: SQLite, 1M rows, 500k operations, 66% reads: $requests requests in $bytes bytes"
  judge "bytes a request" "$(calc %.2f "$bytes / $requests")" '<= 8'
  judge "lost events" "$lost" '<= 0'
}

# A shared machine's speed changes from second to second, so short runs alternate. The traced ones
# are started by one shell that capture follows throughout, so its start and saving do not count.
bench_lmdb() {
  local lmdb=(build/tests/lmdb_lookups "$work/lmdb") plain traced asking answers capture
  # shellcheck disable=SC2016
  local timed=(bash -c 'TIMEFORMAT=%R; while read -r; do time "$@" >/dev/null; done 2>&1' -
    "${lmdb[@]}" run 1000000 400000)
  mkdir "$work/lmdb"
  "${lmdb[@]}" load 1000000
  mkfifo "$work/asking" "$work/answers"
  quietly "$postcache" capture -o "$work/t.pct" --json --dir "$work/lmdb" "${sampling[@]}" -- \
    "${timed[@]}" <"$work/asking" >"$work/answers" &
  capture=$!
  exec {asking}>"$work/asking" {answers}<"$work/answers"
  for _ in {1..31}; do
    plain=$("${timed[@]}" <<<'')
    echo >&"$asking"
    read -r -u "$answers" traced
    echo "$plain" >>"$work/plain-lmdb"
    calc '%.1f\n' "100 * ($traced / $plain - 1)" >>"$work/slower"
  done
  exec {asking}>&-
  cat <&"$answers" >"$work/out"
  wait "$capture"
  echo "lmdb: $(du -m "$work/lmdb" | cut -f 1) MiB, 31 pairs of runs of 400,000 skewed look-ups:" \
    "$(median <"$work/plain-lmdb") s untraced; % added: $(sort -g "$work/slower" | xargs)"
  echo "  $(summary_value requests) requests"
  judge "time added, %, median" "$(median <"$work/slower")" '<= 5'
  judge "lost events" "$(summary_value lost_events)" '<= 0'
}

# take_turn SIDE COMMAND...: starts or continues that side's command, and stops it after two seconds.
take_turn() {
  local side=$1 start=$EPOCHREALTIME pipe result
  shift
  if [[ -z ${spent[$side]:-} ]]; then
    # shellcheck disable=SC2016
    exec {pipe}< <(exec setsid sh -c '/usr/bin/time -o "$0.time" -f "%U + %S" "$@" \
      >"$0.out" 2>"$0.err"; echo $?' "$work/$side" "$@")
    group[$side]=$! ending[$side]=$pipe spent[$side]=0
  elif [[ -n ${group[$side]:-} ]]; then
    kill -CONT -- "-${group[$side]}"
  else
    return 0
  fi
  # With -N, a time-out cannot take half of the answer.
  if read -r -N 1 -t 2 -u "${ending[$side]}" result; then
    unset "group[$side]"
    ((result == 0)) || fail "$(tail -n 20 "$work/$side.err")"
  else
    kill -STOP -- "-${group[$side]}" || true
  fi
  spent[$side]=$(calc %.4f "${spent[$side]} + $EPOCHREALTIME - $start")
}

# A shared machine's speed drifts by more than 3% in the time of one build, so the two take turns.
# The traced time includes capture's start, its own work and the saving of the trace.
bench_kernel_build() {
  local side order=(untraced traced) held
  local -A cpu
  local limit=5
  [[ $sample_interval != off ]] || limit=3
  install_packages kernel-build
  echo "kernel-build: $config${make_target:+ $make_target}, $(nproc) jobs, every file of every process"
  exec {held}>>"${lock:-$work/lock}"
  flock "$held"
  for side in "${order[@]}"; do
    measured "$postcache" workload kernel-build --dir "$work/$side" --phase load \
      ${source:+--source "$source"}
  done
  sync -f "$work"
  while ((${#spent[@]} == 0 || ${#group[@]} > 0)); do
    flock "$held"
    for side in "${order[@]}"; do
      local command=("$postcache" workload kernel-build --dir "$work/$side" --phase run
        --config "$config" ${make_target:+--make-target "$make_target"})
      [[ $side == untraced ]] ||
        command=("$postcache" capture -o "$work/t.pct" --json "${sampling[@]}" -- "${command[@]}")
      take_turn "$side" "${command[@]}"
    done
    flock -u "$held"
    order=("${order[1]}" "${order[0]}")
  done
  for side in untraced traced; do
    cpu[$side]=$(calc %.1f "$(<"$work/$side.time")")
    echo "  $side: $(calc %.1f "${spent[$side]}") s, ${cpu[$side]} s of CPU"
  done
  mv "$work/traced.out" "$work/out"
  echo "  $(summary_value requests) requests, $(summary_value files) files," \
    "$(stat -c %s "$work/t.pct") bytes, synthetic share $(summary_value synthetic_share)"
  grep 'INCOMPLETE' "$work/traced.err" || true
  echo "  CPU time added: $(calc %.1f "100 * (${cpu[traced]} / ${cpu[untraced]} - 1)")%"
  judge "wall time added, %" "$(calc %.1f "100 * (${spent[traced]} / ${spent[untraced]} - 1)")" "<= $limit"
  judge "lost events" "$(summary_value lost_events)" '<= 0'
}

echo "Linux $(uname -r), $(nproc) processors, $(findmnt -no FSTYPE -T "$work")"
run_parts
