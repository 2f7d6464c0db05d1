#!/usr/bin/env bash
# Times generate, convert and info on a Zipf trace over a million scattered pages.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

usage='usage: ./dev bench generate [REQUESTS], by default 20000000'
bare_number=requests requests=20000000
parse_arguments "$@"
make_work_folder

# row LABEL ARGUMENTS...: the best of three runs
row() {
  local seconds
  seconds=$(least_seconds 3 "$postcache" "${@:2}" --quiet)
  echo "| $1 | $(calc '%d | %d' "$seconds * 1e3, $seconds * 1e9 / $requests") |"
}

zipf=(generate zipf --pages 1M --exponent 0.86 --scatter 1TiB --requests "$requests")
echo '| command | ms | ns a request |'
echo '| --- | ---: | ---: |'
row 'generate zipf, as pct' "${zipf[@]}" -o "$work/t.pct"
row 'generate zipf, as oracle-general' "${zipf[@]}" --to oracle-general -o -
row 'convert pct to csv' convert "$work/t.pct" - --to csv
row 'info' info "$work/t.pct"
