#pragma once

#include <optional>
#include <string>

#include "base/file_lock.h"
#include "results/results.h"

namespace postcache {

struct ComparisonOptions {
  ReadOptions read;
  SweepOptions sweep;  // its emit_dir is the comparison's to choose
  double write_cost = kDefaultWriteCost;
  uint64_t curve_points = 10;  // 0 for no curve
  TargetOptions target;        // without a path, a scratch file in out_dir
  ReplayOptions replay;
  std::string device_profile;  // a path; without it, nothing is predicted
  std::string out_dir;
  FileLock::IfBusy if_busy = FileLock::IfBusy::refuse;  // if another command is writing there
  std::string title;                                    // by default, the trace's file name
};

struct Comparison {
  ReplayResult replayed;
  // As they were saved. Nothing after a dry run.
  std::optional<Results> results;
  // Why the replay ended early, if it did. The results then hold the runs that had finished.
  std::string failure;
};

// Simulates, replays, and leaves results.json, the report and the post-cache traces in out_dir.
// The target is guarded before the trace is read. Throws Error if no run finished. A dry run, or
// one that throws before it has results, leaves what an earlier run put there as it was.
Comparison run_comparison(ComparisonOptions options);

}  // namespace postcache
