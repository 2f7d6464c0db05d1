#!/usr/bin/env bash
# Probes a scratch file under TMPDIR, then times streams that the probe never saw and says how well
# they were predicted: ./dev bench predict [--longer N] [--keep DIR]. Fails if a target is missed.
set -euo pipefail

postcache=${POSTCACHE:-build/postcache}
policies=lru,fifo,clock,2q,arc,lirs,clock-pro,s3-fifo,cflru,cfdc
longer=1 work=
while (($# > 0)); do
  case $1 in
    --longer) longer=${2:-} && [[ $longer =~ ^[1-9][0-9]*$ ]] ;;
    --keep) work=${2:-} && [[ -n $work ]] ;;
    *) false ;;
  esac || { echo "usage: ./dev bench predict [--longer N] [--keep DIR]" >&2 && exit 2; }
  shift 2
done
if [[ -n $work ]]; then
  mkdir -p "$work"
else
  work=$(mktemp -d "${TMPDIR:-/var/tmp}/postcache-bench.XXXXXX")
  trap 'rm -rf "$work"' EXIT
fi

quietly() { "$postcache" "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2 && false; }; }
probe() { quietly probe --target "$work/scratch" -o "$work/$1.json" --repeat 10; }

# time_workload NAME LIMIT. The limits make a run last a few tenths of a second at depth 1.
time_workload() {
  local flags=(compare "data/$1.pct" --limit "$(($2 * longer))" --policy "$policies" --cache-size 10% --title "$1"
    --device-profile "$work/before.json" --curve-points 0 --repeat 5)
  quietly "${flags[@]}" --queue-depth 1,32 --out "$work/$1"
  quietly "${flags[@]}" --merge --out "$work/$1-merged"
}

probe before
time_workload sqlite 4000
time_workload copy-grep 150
time_workload kernel-build 1500
probe after

# The baseline is given hindsight: for each setting, the constant with the least median error on
# these very streams, times pages or times requests sent, whichever does better. That error is
# least at the harmonic mean of two streams' own constants.
jq -s '
  def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;
  def baseline(count):
    map(.seconds.median / count) as $own
    | [($own[] as $a | $own[] | 2 / (1 / $a + 1 / .)) as $constant
       | $own | map($constant / . - 1 | fabs) | median] | min;
  def error: map(.predicted_seconds / .seconds.median - 1 | fabs) | median;
  map(. as $file | .results[] + {workload: $file.title, merged: $file.replay.method.merge})
  | group_by([.merged, .queue_depth])
  | map({
      setting: "depth \(.[0].queue_depth)\(if .[0].merged then ", merged" else "" end)",
      streams: length,
      model: error,
      baseline: [baseline(.reads + .writes), baseline(.read_requests + .write_requests)] | min,
      noise: [.[].seconds | .runs[] / .median - 1 | fabs | select(. > 0)] | median,
      workloads: group_by(.workload) | map("\(.[0].workload) \(error * 1000 | round / 10)%") | join(", ")
    })' "$work"/*/results.json >"$work/errors"

missed=0
printf '%-16s %7s %7s %9s %7s   %s\n' setting streams model constant noise 'model, by workload'
while IFS=$'\t' read -r setting streams model baseline noise workloads; do
  verdict=met
  awk "BEGIN { exit !($model <= 10 && $model < $baseline) }" || verdict=MISSED missed=1
  printf '%-16s %7d %6.1f%% %8.1f%% %6.1f%%   %s: %s\n' \
    "$setting" "$streams" "$model" "$baseline" "$noise" "$workloads" "$verdict"
done < <(jq -r '.[] | [.setting, .streams, (.model, .baseline, .noise | . * 100), .workloads] | @tsv' \
  "$work/errors")
echo 'Each is a median error; noise is that of one run against the median of its stream.'
echo 'The target: the model is at most 10%, and below the constant.'

jq -rs 'map([.measurements[].seconds.median]) | transpose | map(.[1] / .[0] - 1 | fabs) | sort
  | "A second probe, afterwards, differs from the first by \(.[length / 2 | floor] * 1000 | round / 10)%."' \
  "$work/before.json" "$work/after.json"

echo "Kendall's tau against the measured times:"
jq -r '.title as $name | (if .replay.method.merge then ", merged" else "" end) as $merged | .verdicts[]
  | "  \($name), depth \(.queue_depth)\($merged): " + (.agreement | to_entries
    | map("\(.key) \(.value | if . then . * 100 | round / 100 else "-" end)") | join(", "))' \
  "$work"/*/results.json
exit "$missed"
