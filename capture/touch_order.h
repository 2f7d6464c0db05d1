#pragma once

#include <span>
#include <vector>

#include "base/random.h"

namespace postcache {

// Neighbouring elements of a list.
struct TouchRun {
  size_t first = 0;
  size_t count = 0;
};

// A plausible order for pages that were touched in an unknown one. Address order would make
// scattered touches look like a scan, so they are shuffled. Only a run of pages that is too long to
// be chance among its neighbours stays together. REQUIRES: `pages` ascend.
std::vector<TouchRun> order_touches(std::span<const uint64_t> pages, Random& random);

}  // namespace postcache
