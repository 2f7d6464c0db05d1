#pragma once

#include <functional>
#include <string>
#include <vector>

#include "simulate/cache_model.h"
#include "simulate/cache_size.h"
#include "simulate/drive/flash_options.h"
#include "simulate/policy_choice.h"
#include "simulate/result.h"
#include "trace/reader.h"
#include "trace/writer.h"

namespace postcache {

struct SweepOptions {
  std::vector<PolicyChoice> policies;
  std::vector<CacheSize> sizes;
  CacheModel model;
  uint64_t seed = 0;
  unsigned threads = 0;  // at most; 0 for all cores. Results do not depend on it.

  // Orders the results by policy, takes LRU's from one pass, and where `sizes` is empty chooses
  // `curve_points` of them.
  bool curve = false;
  uint64_t curve_points = 20;
  // Below 1, estimates the counts from this share of the pages.
  double sample = 1;
  bool explain = false;

  // What is made of each post-cache stream.
  bool measure = false;
  std::optional<FlashOptions> flash;
  // If set, the folder that gets each post-cache trace, as POLICY-PAGES.pct.
  std::string emit_dir;
  // If set, gives a further taker for the stream of a policy and size. Called from any thread.
  std::function<TraceWriter&(const std::string& policy, Pages size)> listener;
  // The trace's own path, which no output may replace.
  std::string input_path;
  // If set, is given each result as soon as it is final, on any thread but on one at a time.
  std::function<void(const SimulationResult&)> on_result;
  // Each page of a stream is a request of its own and has no thread, as in the papers.
  bool page_by_page = false;

  struct Bound {
    double write_cost = kDefaultWriteCost;  // policies see the model's, so set both alike
    // A longer trace gets no bound, and the log says so. It is below 2^31.
    uint64_t most_references = INT32_MAX;
  };
  // If set, each result gets the least cost that any policy could have. The model must not
  // prefetch.
  std::optional<Bound> bound;

  unsigned usable_threads() const;
  bool needs_streams() const { return measure || flash || !emit_dir.empty() || listener; }
};

// Throws UsageError for options that cannot work together, whatever the trace.
void check_sweep(const SweepOptions& options);

// Every policy at every size, by size and then policy, from one reading of the trace.
std::vector<SimulationResult> run_sweep(TraceReader& reader, const SweepOptions& options);

// The keys of `simulate --json` besides its results: the settings, and what the trace lacks.
Json sweep_json(const SweepOptions& options, const TraceInfo& trace, double write_cost);

}  // namespace postcache
