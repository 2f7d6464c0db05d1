#!/usr/bin/env bash
# Times whole commands on a trace, and on one ten times as long. The part run needs root and fio.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

usage='usage: ./dev bench long [compare] [run] [OPTIONS]
  --millions N     references of the shorter trace, in millions (default 20)
  --max-time TIME  for the timed runs of compare (default: as in compare)
By default, compare takes about an hour, and 20 GB under TMPDIR.'
known_parts=(compare run)
options=([millions]=number [max-time]=name)
millions=20 max_time=''
parse_arguments "$@"
make_work_folder

# row LABEL MILLIONS ARGUMENT...
row() {
  local seconds
  seconds=$(least_seconds 1 measured "$postcache" "${@:3}")
  printf '| %s | %s million | %.0f | %.0f | %s |\n' "$1" "$2" "$seconds" "$(peak_megabytes)" \
    "$(du -s --block-size=MB "$work/result" | cut -d M -f 1)"
  rm -r "$work/result"
}

bench_compare() {
  local count
  for count in "$millions" $((10 * millions)); do
    "$postcache" generate zipf -q --exponent 0.86 --pages 1M --requests "${count}M" \
      --read-share 70% --rate 100k -o "$work/zipf.pct"
    row 'compare --policy all' "$count" compare "$work/zipf.pct" --policy all --cache-pages 100k \
      --out "$work/result" ${max_time:+--max-time "$max_time"}
  done
}

# Each read has 16 pages.
bench_run() {
  local count
  fill_disk "$work/data"
  for count in "$millions" $((10 * millions)); do
    row run "$count" run --out "$work/result" -- fio --name=reader --filename="$work/data" \
      --readonly --rw=randread --bs=64k --random_distribution=zipf:0.86 --invalidate=0 \
      --io_size=$((count * 1000000 * 4096)) --output=/dev/null
  done
}

echo '| Command | References | Seconds | Peak MB | MB of results |'
echo '| --- | --- | --- | --- | --- |'
run_parts
