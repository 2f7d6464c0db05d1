#!/usr/bin/env bash
# Prints the tables of docs/performance.md. Times are of whole processes, the least of --runs.
# shellcheck source=tests/bench/common.sh
source tests/bench/common.sh

usage="usage: ./dev bench [OPTIONS]
  --cachesim PATH       libCacheSim's cachesim program
  --blockcachesim PATH  the simulator of Ozen's thesis (blockcacheperf)
  --copy-grep PATH      that thesis's SequentialCopyGrep.txt.lzma
  --only LIST           some of: bare,peer,models,policies,sweep,thesis,scale,sample
  --sizes LIST          cache pages for the table of policies (default 10000,100000,1000000)
  --millions N          references for that table, in millions (default 20)
  --runs N              times to run each command (default 3; long runs, once)"
known_parts=(bare peer models policies sweep thesis scale sample)
options=([cachesim]='path that exists' [blockcachesim]='path that exists'
  [copy-grep]='path that exists' [only]=name [sizes]='list of numbers'
  [millions]=number [runs]=number)
cachesim='' blockcachesim='' copy_grep='' only='' sizes=10000,100000,1000000 millions=20 runs=3
parse_arguments "$@"
# shellcheck disable=SC2086 # split into parts
[[ -z $only ]] || parse_arguments ${only//,/ }
for path in cachesim blockcachesim copy_grep; do
  [[ -z ${!path} ]] || printf -v "$path" %s "$(realpath "${!path}")"
done

bare_lru=$(realpath -m build/tests/bare_lru)
make_work_folder
cd "$work" # cachesim writes its results into the current folder

rivals=fifo,lru,clock,arc,2q,lirs,sieve,s3-fifo,opt
zipf=(generate zipf -q --exponent 0.86 --scatter 1TiB)
# cachesim offers belady only for a file with such a name.
"$postcache" "${zipf[@]}" --pages 1M --requests 20M --to oracle-general -o zipf.oracleGeneral
baseline=("$postcache" simulate zipf.oracleGeneral -q --format oracle-general)

# seconds RUNS COMMAND...: leaves the command's output in ./out.
seconds() { least_seconds "$1" measured "${@:2}"; }

# Runs the commands in `one` and `other` in turn, so that the machine's drift falls
# on both, and sets `before` and `after` to the least time of each.
pair() {
  local round
  before=1e9 after=1e9
  for ((round = 0; round < runs; ++round)); do
    before=$(calc %.4f "(t = $(seconds 1 "${one[@]}")) < $before ? t : $before")
    mv out out.before && megabytes_before=$(megabytes)
    after=$(calc %.4f "(t = $(seconds 1 "${other[@]}")) < $after ? t : $after")
  done
}

megabytes() { calc %.0f "$(peak_megabytes)"; }

# column NAME [FILE]: that column of our CSV output.
column() {
  awk -F, -v name="$1" 'NR == 1 { while ($++c != name); next } { print $c }' "${2:-out}"
}

heading() {
  printf '\n%s\n' "$1"
  sed -E 's/[^|]+/ --- /g' <<<"$1"
}

# ratio_row LABEL RATIO_FORMAT RATIO
ratio_row() { printf '| %s | %.2f | %.2f | %s |\n' "$1" "$before" "$after" "$(calc "$2" "$3")"; }

bench_bare() {
  local one=("$bare_lru" zipf.oracleGeneral 100k) other threads
  heading '| Threads | Bare loop s | postcache s | Ratio |'
  for threads in 1 2; do
    other=("${baseline[@]}" --threads "$threads" --csv --policy lru --cache-pages 100k)
    pair
    [[ $(<out.before) == "$(column misses)" ]] || fail "The bare loop counts other misses."
    ratio_row $threads '%.2f times as long' "$after / $before"
  done
}

# Only where pages have neighbours does readahead find anything to read.
bench_models() {
  local one other flags trace
  local timed=(--pages 1M --requests 20M --read-share 70% --rate 100k)
  "$postcache" "${zipf[@]}" "${timed[@]}" -o scattered.pct
  "$postcache" generate zipf -q --exponent 0.86 "${timed[@]}" -o adjacent.pct
  heading '| Pages and flags | Without, s | With, s | Ratio |'
  for trace in scattered adjacent; do
    one=("$postcache" simulate "$trace.pct" -q --threads 1 --policy lru --cache-pages 100k)
    for flags in '--model linux' '--write-batch 8'; do
      # shellcheck disable=SC2206 # a flag and its value
      other=("${one[@]}" $flags)
      pair
      ratio_row "$trace, \`$flags\`" '%.1f times as long' "$after / $before"
    done
  done
}

bench_peer() {
  if [[ -z $cachesim ]]; then
    echo "peer: skipped without --cachesim" >&2
    return
  fi
  local -A their_name=([2q]=twoq [s3-fifo]=s3fifo [opt]=belady)
  local policy size one other logs=0 count=0
  heading '| Policy | Cache pages | postcache s | libCacheSim s | Ratio | MB, ours / theirs | Miss ratio, ours / theirs |'
  for policy in ${rivals//,/ }; do
    for size in 10000 100000; do
      one=("${baseline[@]}" --threads 1 --csv --policy "$policy" --cache-pages "$size")
      other=("$cachesim" zipf.oracleGeneral oracleGeneral "${their_name[$policy]:-$policy}" "$size"
        --ignore-obj-size 1 --num-thread 1)
      pair
      printf '| %s | %s | %.2f | %.2f | %s | %s / %s | %s / %s |\n' "$policy" $size "$before" "$after" \
        "$(calc %.1f "$after / $before")" "$megabytes_before" "$(megabytes)" \
        "$(calc %.4f "1 - $(column hit_rate out.before)")" \
        "$(grep -oP 'miss ratio \K[0-9.]+' out | head -n 1)"
      logs=$(calc %f "$logs + log($after / $before)") count=$((count + 1))
    done
  done
  echo "| Geometric mean | | | | $(calc %.1f "exp($logs / $count)") | | |"
}

bench_policies() {
  local policy size time
  local -A lru
  # Enough pages to overflow the largest cache, and writes for the policies that weigh them.
  "$postcache" "${zipf[@]}" --pages 5M --requests "${millions}M" --read-share 70% -o wide.pct
  "$postcache" policies --csv >names
  heading "| Policy | ns a reference, ${sizes//,/ pages | } pages | Most times lru |"
  for policy in lru $(column name names | grep -vx lru); do
    local most=0 row="| $policy |"
    for size in ${sizes//,/ }; do
      time=$(seconds "$([[ $policy == lru ]] && echo "$runs" || echo 1)" \
        "$postcache" simulate wide.pct -q --threads 1 --policy "$policy" --cache-pages "$size")
      [[ $policy != lru ]] || lru[$size]=$time
      most=$(calc %.1f "$most < (r = $time / ${lru[$size]}) ? r : $most")
      row+=" $(calc %.0f "$time * 1000 / $millions") |"
    done
    echo "$row $most |"
  done
}

bench_sweep() {
  local one other threads
  heading '| Run | Before, s | After, s | Ratio |'
  local sweep=("${baseline[@]}" --policy "$rivals" --cache-pages "10k,100k")
  one=("${sweep[@]}" --threads 1) other=("${sweep[@]}" --threads 2)
  pair
  ratio_row '18 simulations, from one thread to two' '%.2f times faster' "$before / $after"
  # shellcheck disable=SC2016
  other=(sh -c '"$@" & "$@" && wait $!' - "${one[@]}")
  pair
  ratio_row 'The machine itself: from one such process to two' '%.2f times the work' "2 * $before / $after"
  local single=("${baseline[@]}" --policy lru --cache-pages 100k)
  for threads in 1 2; do
    one=("${single[@]}" --threads "$threads")
    other=(sh -c 'exec "$@" --emit "post-$$"' - "${one[@]}")
    pair
    ratio_row "lru at 100,000 pages, --threads $threads, adding --emit" '%.2f times as long' "$after / $before"
  done
  one=("${single[@]}" --threads 1) other=("${baseline[@]}" --curve --threads 1)
  pair
  ratio_row 'lru, from one size to --curve, one thread' '%.1f times as long' "$after / $before"
}

bench_thesis() {
  if [[ -z $blockcachesim || -z $copy_grep ]]; then
    echo "thesis: skipped without --blockcachesim and --copy-grep" >&2
    return
  fi
  local one other=("$blockcachesim" -a lru -n 10000 copy-grep.txt) threads runs=$((3 * runs))
  xz -dc "$copy_grep" >copy-grep.txt
  heading '| Threads | postcache s | blockcachesim s | Ratio |'
  for threads in 1 2; do
    one=("$postcache" simulate copy-grep.txt -q --unmapped page0 --policy lru --cache-pages 10000
      --threads "$threads")
    pair
    printf '| %s | %.3f | %.3f | %s |\n' $threads "$before" "$after" "$(calc %.1f "$after / $before")"
  done
}

bench_scale() {
  local millions time
  heading '| References | Seconds | ns a reference | Peak MB |'
  "$postcache" "${zipf[@]}" --pages 1M --requests 100M --to oracle-general -o 100m.bin
  for millions in 100 300 1000; do
    # The same hundred million again and again, so that only the simulator is timed.
    time=$(for ((i = 0; i < millions; i += 100)); do cat 100m.bin; done |
      seconds 1 "$postcache" simulate - -q --format oracle-general --policy lru --cache-pages 100k \
        --threads 1)
    printf '| %s million | %.1f | %s | %s |\n' $millions "$time" \
      "$(calc %.1f "$time * 1000 / $millions")" "$(megabytes)"
  done
}

bench_sample() {
  local name policy seed
  heading '| Trace | Policy | Mean error | Largest error |'
  local -A traces=([Zipf]=zipf.oracleGeneral)
  [[ -z $copy_grep ]] || traces[SequentialCopyGrep]=$copy_grep
  for name in $(printf '%s\n' "${!traces[@]}" | sort -r); do
    local run=("$postcache" simulate "${traces[$name]}" -q --csv --policy "lru,arc,lirs,s3-fifo,opt"
      --cache-pages "10k,20k,50k,100k,200k,400k")
    "${run[@]}" >exact 2>/dev/null
    for seed in 1 2 3 4 5; do
      "${run[@]}" --sample 0.01 --seed $seed >out 2>/dev/null
      paste <(column policy exact) <(column hit_rate exact) <(column hit_rate)
    done >pairs
    for policy in lru arc lirs s3-fifo opt; do
      awk -v name="$name" -v policy=$policy '$1 == policy {
          error = 100 * ($2 > $3 ? $2 - $3 : $3 - $2); sum += error; n++; if (error > most) most = error }
        END { printf "| %s | %s | %.2f | %.2f |\n", name, policy, sum / n, most }' pairs
    done
  done
}

run_parts
