#pragma once

// What an experiment found. Everything after the measurement works on these types.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "base/version.h"
#include "results/best_in_range.h"
#include "results/guidance.h"
#include "results/replay_conditions.h"
#include "results/row.h"
#include "simulate/sweep_conditions.h"

namespace postcache {

// The device profile that predictions come from, and the replay that they are of.
struct PredictionSource {
  std::string path;
  std::string measured_on;  // in words
  bool merge = false;
  Bytes max_request;
};

// What `simulate` gives.
struct SweepResults {
  SweepConditions sweep;
  std::optional<PredictionSource> device_profile;
  std::vector<ResultRow> rows;
  std::vector<BestInRange> best_in_ranges;
};

// How much longer a policy takes than the fastest, as a share: the median over the rounds, and the
// interval of the test that separated them.
struct Margin {
  std::string policy;
  double median = 0;
  double low = 0;
  double high = 0;
  bool has_interval = true;  // too few rounds give none
};

// Kendall's tau-b between each figure and the median times. Nothing where either has no order.
struct Agreement {
  std::optional<double> requests;
  std::optional<double> cost;
  std::optional<double> predicted;
};

// What the rows of one cache size and queue depth show.
struct Verdict {
  Pages cache_pages;
  unsigned queue_depth = 1;
  std::vector<std::string> fastest;  // the policies of rank 1, by median
  std::optional<Margin> margin;      // of the best that is separated from the first of them
  Agreement agreement;
  // Only with predictions: the median over the rows, without regard to sign.
  std::optional<double> prediction_error;
  std::string sentence;
  // Earlier releases had none of the rest.
  std::optional<Decision> outcome;
  Remedy remedy;       // if it is undecided
  std::string reason;  // for the margin, in words; it may be empty

  bool is_about(const ResultRow& row) const {
    return row.cache_pages == cache_pages && row.queue_depth == queue_depth;
  }
};

// One experiment: one trace, one cache model and one target. Without rows, as in a study that has
// only begun, nothing of `sweep` is known but its trace and its page size.
struct Results : SweepResults {
  std::string program{version()};  // the release that measured it
  std::string title;
  std::vector<Verdict> verdicts;
  std::vector<ResultRow> curve;
  // Nothing if nothing was timed. Otherwise every row has a queue depth.
  std::optional<ReplayConditions> replay;
  std::vector<std::string> missing;  // what an unfinished study still lacks, in words
  std::optional<Guidance> guidance;
  std::optional<double> timed_share;  // as in Guidance, if there is none and excerpts were timed

  // Its row at the first queue depth, or null if there is no guidance.
  const ResultRow* find_baseline() const {
    if (!guidance) return nullptr;
    const auto found = std::ranges::find_if(rows, [&](const ResultRow& row) {
      return row.policy == guidance->baseline && row.cache_pages == guidance->cache_pages;
    });
    return found == rows.end() ? nullptr : &*found;
  }
};

}  // namespace postcache
