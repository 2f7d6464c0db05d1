# shellcheck shell=bash disable=SC2154 # kernel.sh sets the variables
# The parts of kernel.sh that run our own workloads and scripts.

# A script that takes a folder and a limit in MiB. Twelve times, it reads a hot file twice and then
# scans another; together they are larger than the limit. Half way, a new file becomes the hot one.
# shellcheck disable=SC2016 # for the next shell to expand
hot_scan='cd "$0" && for round in 0 1 2 3 4 5 6 7 8 9 10 11; do
  for pass in 1 2; do dd if=hot$((round / 6)) bs=64K count=$(($1 * 6)) status=none; done
  dd if=cold bs=64K skip=$((round % 4 * $1 * 12)) count=$(($1 * 12)) status=none
done'

bench_hot_scan() {
  local most limit sizes=${limits:-16,40,56}
  most=$(sort -n <<<"${sizes//,/$'\n'}" | tail -n 1)
  new_disk
  head -c "$((most * 6 * 64))K" /dev/urandom | tee "$disk/hot0" >"$disk/hot1"
  head -c "$((most * 48 * 64))K" /dev/urandom >"$disk/cold"
  # What it reads depends on the limit, so each limit has a capture of its own.
  for limit in ${sizes//,/ }; do
    limits=$limit trials hot-scan "$limit" sh -ec "$hot_scan" "$disk" "$limit"
  done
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
  new_disk
  head -c "$(($2 * 4096))" /dev/urandom >"$disk/$1"
  trials "$1" 16 perl -e "$scattered_writes" "$disk/$1" "${@:2}"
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
  local workload=("$postcache" workload "${@:2}" --dir "$disk")
  new_disk
  "${workload[@]}" --phase load --quiet >/dev/null
  trials "$1" 16,40,56 "${workload[@]}" --phase run
}

ledger=(sqlite --rows "$rows" --operations "$operations")
bench_sqlite_90() { built_in sqlite-90 "${ledger[@]}" --read-share 90%; }
bench_sqlite_50() { built_in sqlite-50 "${ledger[@]}" --read-share 50%; }
bench_copy_grep() { built_in copy-grep copy-grep --size 40MiB; }
