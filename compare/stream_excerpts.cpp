#include "compare/stream_excerpts.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "base/quiet_scope.h"
#include "compare/stream_reader.h"
#include "compare/timings.h"
#include "trace/writers/writers.h"

namespace postcache {
namespace {

std::shared_ptr<const Excerpt> excerpt_of(const ResultRow& row, double share, Bytes page_size) {
  auto excerpt = std::make_shared<Excerpt>(share);
  copy_trace(*open_stream(row.emitted), *excerpt);
  check_stream(row, excerpt->whole().read_bytes / page_size,
               excerpt->whole().write_bytes / page_size);
  return excerpt;
}

Timing scaled_timing(Timing timing, double factor) {
  for (double& run : timing.runs) run *= factor;
  return summarise_runs(timing.runs);
}

}  // namespace

double share_within_reach(const std::vector<ResultRow>& rows, Bytes page_size,
                          const ReplayOptions& replay, uint64_t patience_ns) {
  // Those ask for a number of whole runs, for the trace's own clock, or for every write.
  if (replay.repeat || replay.timed || replay.verify) return 1;
  const std::vector<unsigned> depths =
      replay.follows_program ? std::vector{1U} : replay.queue_depths;
  double pages = 0;
  double fewest_runs = HUGE_VAL;
  double round_seconds = 0;
  for (const ResultRow& row : rows) {
    // Neighbouring pages mostly share a request.
    const double runs = row.stream ? static_cast<double>(row.stream->runs[0] + row.stream->runs[1])
                                   : row.requests();
    pages += row.requests();
    if (runs > 0) fewest_runs = std::min(fewest_runs, runs);
    for (const unsigned depth : depths) {
      round_seconds += rough_seconds(runs, row.requests() * static_cast<double>(page_size.count),
                                     static_cast<double>(row.trace.syncs), depth);
    }
  }
  const double fewest_rounds = static_cast<double>(replay.warm_ups) + 2;
  const double limit = static_cast<double>(std::max(patience_ns, replay.max_time_ns)) / 1e9;
  if (fewest_rounds * round_seconds <= limit) return 1;

  constexpr double kFewestKept = 200;     // requests of the shortest stream
  constexpr double kMostHeldPages = 4e6;  // which take up to 250 MB
  const size_t runs = rows.size() * depths.size();
  const double allowed = seconds_for_each_run(replay.max_time_ns, runs) * static_cast<double>(runs);
  return std::min(
      {1.0, std::max(allowed / round_seconds, kFewestKept / fewest_runs), kMostHeldPages / pages});
}

StreamExcerpts::StreamExcerpts(const std::vector<ResultRow>& rows, double share, Bytes page_size,
                               unsigned threads)
    : share_(share) {
  std::vector<std::shared_ptr<const Excerpt>> made(rows.size());
  const QuietScope quiet;  // for all threads at once
  parallel_for(rows.size(), threads,
               [&](size_t i) { made[i] = excerpt_of(rows[i], share, page_size); });
  const std::vector<ReplayInput> streams = stream_inputs(rows);
  for (size_t i = 0; i < rows.size(); ++i) add(streams[i], made[i]);
}

void StreamExcerpts::add(ReplayInput input, std::shared_ptr<const Excerpt> excerpt) {
  input.open = [excerpt] { return excerpt->open(); };
  inputs_.push_back(std::move(input));
  excerpts_.push_back(std::move(excerpt));
}

void StreamExcerpts::scale_up(ReplayResult& replayed) const {
  if (share_ == 1) return;
  for (TraceResult& cell : replayed.results) {
    cell.seconds = scaled_timing(cell.seconds, 1 / share_);
  }
  for (size_t i = 0; i < excerpts_.size(); ++i) {
    Traffic& sent = replayed.plan.traces.at(i).traffic;
    const Traffic& whole = excerpts_[i]->whole();
    sent.read_requests = whole.read_requests;
    sent.read_bytes = whole.read_bytes;
    if (replayed.target_options.read_only) continue;
    sent.write_requests = whole.write_requests;
    sent.write_bytes = whole.write_bytes;
  }
}

}  // namespace postcache
