#pragma once

#include <string>

#include "cli/command.h"
#include "cli/model_flags.h"
#include "simulate/sweep.h"
#include "trace/open.h"

namespace postcache {

void declare_threads(Command& command, unsigned& threads);
// Those of a comparison's report.
void declare_curve_points(Command& command, uint64_t& points);

// The trace, policies, sizes and cache model, for every command that simulates.
struct SweepFlags {
  ReadOptions read;
  SweepOptions sweep;
  std::vector<std::string> policies;
  std::vector<std::string> byte_sizes;  // as given to --cache-size
  ModelFlags model;
  double write_cost = kDefaultWriteCost;

  void declare(Command& command);
  // Completes and checks `sweep`, once the flags are parsed.
  void finish();
};

}  // namespace postcache
