#pragma once

#include <cmath>

namespace postcache {

// That share of `whole`, rounded down as on paper: 0.29 of 100 is 29, although the product of the
// two doubles is a little less.
inline double share_rounded_down(double share, double whole) {
  return std::floor(share * whole * (1 + 1e-15));
}

}  // namespace postcache
