#pragma once

#include <string>

#include "results/results.h"

namespace postcache {

// What `simulate` prints: any explanations, and then the rows as one table.
// REQUIRES: there is a row, and all the rows come from one sweep.
std::string sweep_text(const SweepResults& results);

}  // namespace postcache
