#pragma once

#include <functional>
#include <optional>
#include <string>

#include "advise/investigation.h"
#include "base/output_folder.h"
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
  // Limits on work that grows with the trace. The curves are left out if their simulations would
  // have more references than this, and excerpts are timed if whole streams would take longer.
  uint64_t most_curve_references = 5'000'000'000;
  uint64_t patience_ns = 3600'000'000'000;
  std::string out_dir;
  FileLock::IfBusy if_busy = FileLock::IfBusy::refuse;  // if another command is writing there
  std::string title;                                    // by default, the trace's file name
  // If set, the sweep needs no policies, and the results get guidance.
  std::optional<AdviceOptions> advice;
  // If set, gives a target without a path the path of its scratch file, once the use of the files
  // is known. REQUIRES: there is advice.
  std::function<std::string(const FileProfiles&)> place_scratch;
};

struct Comparison {
  ReplayResult replayed;
  // As they were saved. Nothing after a dry run.
  std::optional<Results> results;
  // Why the replay ended early, if it did. The results then hold the runs that had finished.
  std::string failure;
};

// Throws UsageError for options that cannot work together, whatever the trace and the target.
void check_comparison(const ComparisonOptions& options);

// Simulates, replays, and leaves results.json, the report and the post-cache traces in out_dir.
// A given target is guarded before the trace is read. Throws Error if no run finished. A dry run,
// or one that throws before it has results, leaves what an earlier run put there as it was.
Comparison run_comparison(const ComparisonOptions& options);
// For a caller that has locked out_dir already.
Comparison run_comparison(ComparisonOptions options, OutputFolder& folder);

}  // namespace postcache
