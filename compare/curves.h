#pragma once

#include <vector>

#include "results/results.h"
#include "trace/read_options.h"

namespace postcache {

// A result file's `curve`: the sweep's policies, and opt, at `points` sizes and at those of
// `simulated`. It reads the trace again, so it is empty, with a message, where that is a pipe.
std::vector<ResultRow> curve_rows(const ReadOptions& read, SweepOptions sweep, uint64_t points,
                                  const SweepResults& simulated);

}  // namespace postcache
