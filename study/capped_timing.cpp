#include "study/capped_timing.h"

#include <algorithm>

#include "base/error.h"
#include "replay/warnings.h"

namespace postcache {
namespace {

// One that ran all its rounds falls short of the estimate only by rounding.
bool preconditioning_was_cut(const ReplayConditions& replay) {
  const Bytes most = replay.wear.precondition;
  return replay.options.precondition && !replay.preconditioning.steady &&
         replay.untimed.precondition.write_bytes + Bytes{most.count / 100} < most;
}

Bytes wear_before_rounds(const WearEstimate& wear) {
  return wear.precondition + wear.prewrite + wear.warm_up;
}

StopReason reason_for_joined(const ReplayResult& joined) {
  const uint64_t rounds = joined.results.front().seconds.runs.size();
  const auto is_precise = [&](const TraceResult& cell) {
    return cell.seconds.precision() <= joined.options.precision;
  };
  if (rounds >= kRunsForInterval && std::ranges::all_of(joined.results, is_precise)) {
    return StopReason::precision;
  }
  if (rounds >= joined.options.max_repeat) return StopReason::max_repeat;
  return joined.stopped == StopReason::max_time ? StopReason::max_time : StopReason::max_write;
}

}  // namespace

std::optional<CappedTiming> CappedTiming::of(const Results& saved) {
  if (!saved.replay || saved.rows.empty()) return std::nullopt;
  const ReplayConditions& replay = *saved.replay;
  if (preconditioning_was_cut(replay)) return CappedTiming({}, replay);
  if (replay.stopped == StopReason::max_write) return CappedTiming(saved.rows, replay);
  return std::nullopt;
}

uint64_t CappedTiming::rounds() const {
  const Timing* seconds = rows_.empty() ? nullptr : rows_.front().seconds();
  return seconds == nullptr ? 0 : seconds->runs.size();
}

WearEstimate CappedTiming::wear(WearEstimate whole) const {
  if (rounds() != 0) whole.least_rounds = 1;
  whole.most_rounds -= rounds();
  whole.most = whole.most - whole.round * rounds();
  // There must be room for all of the preconditioning, or it might be cut short.
  whole.least = wear_before_rounds(whole) + whole.round * whole.least_rounds;
  return whole;
}

ReplayOptions CappedTiming::options(ReplayOptions whole, const WearEstimate& wear,
                                    Bytes allowed) const {
  if (rounds() == 0) return whole;
  whole.max_repeat = wear.most_rounds;
  // With an open number of rounds, a replay insists on room for an interval of its own.
  const uint64_t affordable = (allowed - wear_before_rounds(wear)) / wear.round;
  if (affordable < kRunsForInterval) whole.repeat = std::min(affordable, wear.most_rounds);
  return whole;
}

void CappedTiming::join(ReplayResult& later, const std::vector<ResultRow>& rows,
                        const ReplayOptions& whole) const {
  if (rounds() == 0) return;
  ReplayResult joined = later;
  joined.options.repeat.reset();
  joined.options.max_repeat = whole.max_repeat;
  for (TraceResult& cell : joined.results) {
    std::vector<double> runs = kept_timing(rows.at(cell.trace), cell.queue_depth).seconds.runs;
    runs.insert(runs.end(), cell.seconds.runs.begin(), cell.seconds.runs.end());
    cell.seconds = summarise_runs(runs);
  }
  joined.stopped = reason_for_joined(joined);
  // The later rounds are precise enough, and the kept ones would only blur them.
  if (later.stopped == StopReason::precision && joined.stopped != StopReason::precision) return;
  join_warnings(joined);

  for (TraceResult& cell : joined.results) {
    const RowTiming& kept = kept_timing(rows.at(cell.trace), cell.queue_depth);
    RunMeasures& total = cell.total;
    total.cpu_seconds += kept.cpu_seconds.value_or(0) * static_cast<double>(rounds());
    total.flushes += kept.flushes;
    total.kernel =
        total.kernel && kept.kernel ? std::optional(*total.kernel + *kept.kernel) : std::nullopt;
    for (uint64_t run = 0; run < rounds(); ++run) total.sent += joined.planned(cell).traffic;
  }
  joined.untimed.precondition += replay_.untimed.precondition;
  joined.untimed.prewrite += replay_.untimed.prewrite;
  joined.untimed.warm_up += replay_.untimed.warm_up;
  later = std::move(joined);
}

const RowTiming& CappedTiming::kept_timing(const ResultRow& stream, unsigned queue_depth) const {
  for (const ResultRow& row : rows_) {
    if (row.policy == stream.policy && row.cache_pages == stream.cache_pages &&
        row.queue_depth == queue_depth && row.timing) {
      return *row.timing;
    }
  }
  fail("its saved timing lacks {}", stream.policy);
}

// What disturbed the kept rounds still holds, but what ended them does not.
void CappedTiming::join_warnings(ReplayResult& joined) const {
  constexpr std::string_view kJoinedNote = "the rounds were not all made at one time";
  std::vector<std::string> all = warnings_before_replay(joined);
  const auto add = [&](const std::string& warning) {
    if (std::ranges::count(all, warning) == 0) all.push_back(warning);
  };
  for (const std::string& warning : warnings_after_replay(joined)) add(warning);
  for (const std::string& warning : replay_.warnings) {
    if (!warning.starts_with("--max-write") && !warning.starts_with(kJoinedNote)) add(warning);
  }
  add(fmt::format("{}: --max-write stopped them after {}, and the latencies are those of the rest",
                  kJoinedNote, rounds()));
  joined.warnings = std::move(all);
}

}  // namespace postcache
