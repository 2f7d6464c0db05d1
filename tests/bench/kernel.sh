#!/usr/bin/env bash
# Compares linux-lru under --model linux with the page cache of the running kernel, and exits with 1
# if they differ by more than 15%. Needs root. It changes only a loop device and a cgroup of its own.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

# Its mounts end with it, however it ends.
if ((EUID == 0)) && [[ ${POSTCACHE_OWN_MOUNTS:-} != "$$" ]]; then
  POSTCACHE_OWN_MOUNTS=$$ exec unshare --mount "$0" "$@"
fi

usage='usage: ./dev bench kernel [PART...] [OPTION...]
  parts: sqlite-90 sqlite-50 copy-grep hot-scan partial-writes rewrite-fast rewrite-slowly
  --limits MIB,...  the memory limits (default: 16,40,56)
  --rows N          for SQLite (default: 1000000, or 60 MiB)
  --operations N    for SQLite (default: 100000)
  --large-folios    let ext4 use them, where the kernel can; the model has none
  --keep DIR        save the traces there
The number after sqlite is the share of queries. Its files go in TMPDIR (default: /var/tmp).'
known_parts=(sqlite-90 sqlite-50 copy-grep hot-scan partial-writes rewrite-fast rewrite-slowly)
options=([limits]='list of numbers' [rows]=number [operations]=number [large-folios]=switch
  [keep]='folder that exists')
limits=16,40,56 rows=1000000 operations=100000 large_folios='' keep=''
parse_arguments "$@"
# A filesystem that could hold encrypted files gets no large folios.
features=${large_folios:+^}encrypt

((EUID == 0)) || fail "This needs root, for capture, a loop device and a cgroup."

loop='' group='' capture='' old_readahead=''
release_group_and_disk() {
  [[ -z $capture ]] || { kill "$capture" && wait "$capture"; } 2>/dev/null
  [[ ! -d $group ]] || rmdir "$group"
  if [[ -n $loop ]]; then
    ! mountpoint -q "$disk" || umount "$disk"
    # The setting would outlive the file that the device stands for.
    [[ -z $old_readahead ]] || blockdev --setra "$old_readahead" "$loop"
    losetup --detach "$loop"
  fi
}
make_work_folder release_group_and_disk
disk=$work/disk

# Our group goes inside the caller's, so that the caller's limits still hold. Version 2 gives no
# controller to the children of a group that has processes, so there it is the nearest that does.
choose_group() {
  local root parent
  if root=$(findmnt -nf -t cgroup -O memory -o TARGET); then
    version=1 limit_file=memory.limit_in_bytes
    parent=$root$(sed -En 's/^[0-9]+:([^:]*,)?memory(,[^:]*)?://p' /proc/self/cgroup)
  else
    version=2 limit_file=memory.max
    root=$(findmnt -nf -t cgroup2 -o TARGET) || fail "No cgroup filesystem is mounted."
    parent=$root$(sed -n 's/^0:://p' /proc/self/cgroup)
    until grep -qsw memory "$parent/cgroup.subtree_control"; do
      [[ $parent == "$root"/* ]] ||
        fail "The memory controller is off in $root/cgroup.subtree_control; use the QEMU guest."
      parent=${parent%/*}
    done
  fi
  group=$parent/${work##*/}
  # In a version 2 group the flusher starts half way between the two dirty ratios.
  group_flags=()
  ((version == 1)) || group_flags=(--dirty-share
    "$((($(</proc/sys/vm/dirty_background_ratio) + $(</proc/sys/vm/dirty_ratio)) / 2))%")
}

# Direct I/O keeps the image's own pages out of the group.
make_disk() {
  truncate -s 1G "$work/image"
  mkfs.ext4 -q -b 4096 -O "$features" -E lazy_journal_init=1 "$work/image"
  loop=$(losetup --find --show --direct-io=on "$work/image")
  old_readahead=$(blockdev --getra "$loop")
  blockdev --setra 256 "$loop"
  mkdir "$disk"
  mount -o noinit_itable "$loop" "$disk"
}

has_reached_limit() {
  if ((version == 1)); then
    (($(<"$group/memory.failcnt") > 0))
  else
    [[ $(<"$group/memory.events") != *$'\nmax 0\n'* ]]
  fi
}

# Prints the pages on the group's two file lists, 50 times a second while it is full.
watch_cache() {
  local key bytes pages
  while kill -0 "$capture" 2>/dev/null; do
    if has_reached_limit && [[ -n $(<"$group/cgroup.procs") ]]; then
      pages=0
      while read -r key bytes; do
        [[ $key != active_file && $key != inactive_file ]] || pages=$((pages + bytes / 4096))
      done <<<"$(<"$group/memory.stat")"
      echo "$pages"
    fi
    sleep 0.02
  done
}

# run_limited MIB COMMAND...: captures it from a cold cache, and sets cache_pages. Capture itself
# stays outside the group.
run_limited() {
  local limit=$1
  shift
  umount "$disk"
  mount -o noinit_itable "$loop" "$disk"
  mkdir "$group"
  echo $((limit << 20)) >"$group/$limit_file"
  # Swap would move the line between the program's memory and the cache.
  [[ ! -e $group/memory.swap.max ]] || echo 0 >"$group/memory.swap.max"
  ((version == 2)) || echo 0 >"$group/memory.swappiness"
  # shellcheck disable=SC2016 # for the next shell to expand
  "$postcache" capture -o "$work/file.pct" --block-output "$work/block.pct" --dir "$disk" --json -- \
    sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@" >/dev/null' "$group" "$@" \
    >"$work/summary" 2>"$work/err" &
  capture=$!
  watch_cache >"$work/sizes"
  wait "$capture" || fail "The run under $limit MiB failed: $(tail -n 20 "$work/err")"
  capture=
  jq -e '.lost_events == 0' "$work/summary" >/dev/null || fail "Capture lost events."
  if has_reached_limit; then
    cache_pages=$(median <"$work/sizes")
    [[ -n $cache_pages ]] || fail "The run under $limit MiB ended before its cache was measured."
  else
    cache_pages=$((limit << 8))
  fi
  rmdir "$group"
}

simulated() {
  "$postcache" simulate "$work/file.pct" --cache-pages "$cache_pages" --json "$@" |
    jq -r '.results[] | .reads, .writes'
}

# compare_with_kernel NAME MIB
compare_with_kernel() {
  {
    jq -r '.block | .read_bytes / 4096, .write_bytes / 4096' "$work/summary"
    simulated --policy linux-lru,lru --model linux "${group_flags[@]}"
    simulated --policy linux-lru,lru
  } >"$work/counts"
  awk -v name="$1" -v limit="$2" -v pages="$cache_pages" '
    { count[NR] = $1 }
    END {
      for (row = 1; row <= 2; ++row) {
        real = count[row]
        if (real == 0 && count[row + 2] == 0) continue
        printf "%-14s %5d %6d  %-7s %8d %9d", name, limit, pages, row == 1 ? "read" : "written",
          real, count[row + 2]
        for (i = row + 2; i <= NR; i += 2) printf " %+9.1f%%", 100 * (count[i] - real) / real
        met = count[row + 2] >= 0.85 * real && count[row + 2] <= 1.15 * real
        print met ? "" : "  MISSED"
        if (!met) missed = 1
      }
      exit missed
    }' "$work/counts" || missed=1
}

# trial NAME MIB COMMAND...: runs it under that limit, and prints its rows of the table.
trial() {
  local layer
  run_limited "${@:2}"
  compare_with_kernel "$1" "$2"
  for layer in ${keep:+file block}; do
    cp "$work/$layer.pct" "$keep/$1-${2}MiB-${cache_pages}pages.$layer.pct"
  done
}

choose_group
make_disk
mglru=$(cat /sys/kernel/mm/lru_gen/enabled 2>/dev/null || echo 0)
echo "Linux $(uname -r), cgroup v$version, MGLRU $( ((mglru & 1)) && echo ON || echo off)," \
  "ext4 -O $features, readahead 128 KiB, dirty_background_ratio" \
  "$(</proc/sys/vm/dirty_background_ratio), dirty_expire_centisecs" \
  "$(</proc/sys/vm/dirty_expire_centisecs)"
printf '%54s%-33s%s\n' '' '  --model linux' 'default model'
printf '%-14s %5s %6s  %-7s %8s %9s %10s %10s %10s %10s\n' \
  workload MiB cache pages kernel linux-lru linux-lru lru linux-lru lru

# A page is charged to the group that first reads it, so the programs are read here.
programs=("$postcache" "$(command -v cp)" "$(command -v grep)" "$(command -v dd)"
  "$(command -v perl)")
ldd "${programs[@]}" | awk '$2 == "=>" { print $3 }' | sort -u | xargs cat "${programs[@]}" >/dev/null

# A script that takes a folder and a limit in MiB. Twelve times, it reads a hot file twice and then
# scans another; together they are larger than the limit. Half way, a new file becomes the hot one.
# shellcheck disable=SC2016 # for the next shell to expand
hot_scan='cd "$0" && for round in 0 1 2 3 4 5 6 7 8 9 10 11; do
  for pass in 1 2; do dd if=hot$((round / 6)) bs=64K count=$(($1 * 6)) status=none; done
  dd if=cold bs=64K skip=$((round % 4 * $1 * 12)) count=$(($1 * 12)) status=none
done'

bench_hot_scan() {
  local most limit
  most=$(sort -n <<<"${limits//,/$'\n'}" | tail -n 1)
  head -c "$((most * 6 * 64))K" /dev/urandom | tee "$disk/hot0" >"$disk/hot1"
  head -c "$((most * 48 * 64))K" /dev/urandom >"$disk/cold"
  for limit in ${limits//,/ }; do trial hot-scan "$limit" sh -ec "$hot_scan" "$disk" "$limit"; done
}

# A script that takes a file, the pages to choose from, the bytes in a write, a number of rounds and
# the seconds between them. Each round makes 64 writes at random places. It syncs only after
# the first round, because Linux allows a group no dirty pages on a device that it has not yet written.
# shellcheck disable=SC2016 # for Perl
scattered_writes='my ($path, $pages, $bytes, $rounds, $pause) = @ARGV;
open(my $file, "+<", $path) or die "$path: $!";
require IO::Handle;
srand(1);
for my $write (1 .. 64 * $rounds) {
  sysseek($file, $bytes * int(rand($pages * 4096 / $bytes)), 0);
  syswrite($file, "x" x $bytes) == $bytes or die "$path: $!";
  $file->sync if $write == 64;
  select(undef, undef, undef, $pause) if $write % 64 == 0;
}'

# writer NAME PAGES BYTES ROUNDS SECONDS
writer() {
  local limit
  head -c "$(($2 * 4096))" /dev/urandom >"$disk/$1"
  for limit in ${limits//,/ }; do
    trial "$1" "$limit" perl -e "$scattered_writes" "$disk/$1" "${@:2}"
  done
}

# Each of these three depends on one part of the model: read-before-write, the dirty share and the
# dirty age. The last two need the kernel's default settings and cgroup v2, as the guest has.
has_usual_flusher() {
  ((version == 2 && $(</proc/sys/vm/dirty_expire_centisecs) == 3000)) ||
    { echo "$1 is left out: it needs cgroup v2, and dirty_expire_centisecs at 3000" && false; }
}
bench_partial_writes() { writer partial-writes 10240 128 100 0.01; }
bench_rewrite_fast() { ! has_usual_flusher rewrite-fast || writer rewrite-fast 1024 4096 100 0.1; }
bench_rewrite_slowly() {
  ! has_usual_flusher rewrite-slowly || writer rewrite-slowly 64 4096 80 1
}

# built_in NAME ARGUMENT...: loads the workload with those arguments, and runs it under each limit.
built_in() {
  local workload=("$postcache" workload "${@:2}" --dir "$disk") limit
  "${workload[@]}" --phase load --quiet >/dev/null
  for limit in ${limits//,/ }; do trial "$1" "$limit" "${workload[@]}" --phase run; done
}

ledger=(sqlite --rows "$rows" --operations "$operations")
bench_sqlite_90() { built_in sqlite-90 "${ledger[@]}" --read-share 90%; }
bench_sqlite_50() { built_in sqlite-50 "${ledger[@]}" --read-share 50%; }
bench_copy_grep() { built_in copy-grep copy-grep --size 40MiB; }

run_parts
