#pragma once

#include <string>

#include "results/results.h"

namespace postcache {

// The rows as one table for a terminal, and under it the verdicts. REQUIRES: there is a row.
std::string summary_text(const Results& results);

}  // namespace postcache
