#!/usr/bin/env bash
# Times the reading of each text format, beside mawk adding up one column of the same file.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

# The arguments of awk's printf for one record, with values as long as those of real traces. Here w
# is 1 for a write, p a page, s a sector, n a count of sectors and t a time that rises.
declare -A records=(
  [sectors]='"%s %d\n", w ? "w" : "r", s'
  [pages]='"%d\n", p'
  [op-page]='"%d,%d\n", w, p'
  [page-op]='"%d %d \n", p, w'
  [arc]='"%d %d 0 %d\n", p, n / 8, i'
  [msr]='"128166372%09d,web,1,%s,%.0f,%d,%d\n", t, w ? "Write" : "Read", s * 512, n * 512, p'
  [cloudphysics]='"1,%d,%s,%d,%d\n", 5633898 + i / 16, w ? "2a" : "28", n * 512, s'
  [blkparse]='"  8,16   1 %8d     1.%09d  4253  %s %3s %d + %d [db]\n", i, t,
    substr("QGIDC", i % 5 + 1, 1), w ? "WS" : "R", s, n'
  [mqsim]='"%d %d %d %d %d\n", 938513000 + t, p % 16, s, n, w'
  [disksim]='"%.6f %d %d %d %d\n", t / 1000, p % 16, s, n, w'
  [fiu]='"89966%09d 4253 nfsd %d 8 %s 6 0 %08x%08x%08x%08x\n", t, s, w ? "W" : "R", s, p, t, s'
  [spc]='"%d,%d,%d,%s,%.6f\n", p % 24, s, n * 512, w ? "w" : "r", t / 1e5'
  [alibaba]='"%d,%s,%.0f,%d,1577808%09d\n", p % 1000, w ? "W" : "R", s * 512, n * 512, t'
  [tencent]='"%d,%d,%d,%d,%d\n", 1538323200 + i / 1000, s, n, w, 1000 + p % 5000'
  [systor]='"1455645600.%09d,0.%06d,%s,2,%.0f,%d\n", t, p, w ? "W" : "R", s * 512, n * 512'
  [fio]='"%d /mnt/test/data %s %.0f %d\n", t, w ? "write" : "read", s * 512, n * 512'
  [csv]='"%d,%s,%.0f,%d,%d,0,\n", t, w ? "write" : "read", s * 512, n * 512, p % 100'
)
declare -A headers=([fio]='fio version 3 iolog' [csv]='time_ns,op,offset,length,file,device,flags')

mapfile -t known_parts < <(printf '%s\n' "${!records[@]}" | sort)
usage="usage: ./dev bench parse [MEGABYTES] [FORMAT...], by default 200 of every format:
  ${known_parts[*]}"
bare_number=megabytes megabytes=200
parse_arguments "$@"
make_work_folder

# make_trace FORMAT: 200,000 random records, repeated up to the size.
make_trace() {
  mawk 'BEGIN { for (i = 0; i < 200000; i++) {
    w = rand() < 0.3; p = int(rand() * 1e6); s = 8 * int(rand() * 1e8); n = 8 * 2 ^ int(rand() * 5)
    t += int(rand() * 5000); printf '"${records[$1]}"' } }' >"$work/part"
  local copies=$((megabytes * 1000000 / $(stat -c %s "$work/part") + 1))
  echo "${headers[$1]:-}"
  for ((; copies > 0; copies--)); do cat "$work/part"; done
}

# speed FILE COMMAND...: MB/s in the best of three runs of COMMAND FILE
speed() {
  local seconds
  seconds=$(least_seconds 3 "${@:2}" "$1")
  calc %d "$(stat -c %s "$1") / 1e6 / $seconds"
}

# Reads every request and keeps none: that --skip leaves nothing is the one outcome that passes.
read_all() {
  local said
  said=$("$postcache" info --quiet --skip 1000G --format "$@" 2>&1) || true
  [[ $said == *'leaves nothing'* ]] || fail "$said"
}

echo '| format | bytes a line | MB/s | mawk, MB/s |'
echo '| --- | ---: | ---: | ---: |'
for format in "${parts[@]}"; do
  make_trace "$format" >"$work/trace"
  ours=$(speed "$work/trace" read_all "$format")
  # shellcheck disable=SC2016 # for awk
  theirs=$(speed "$work/part" mawk -F '[ ,]' '{ sum += $2 } END { print sum }')
  echo "| $format | $(($(stat -c %s "$work/part") / 200000)) | $ours | $theirs |"
done
