#pragma once

#include <algorithm>

#include "trace/request.h"

namespace postcache {

// Stops at 2^64 - 1.
inline Bytes capped_sum(Bytes a, Bytes b) { return a + std::min(b, Bytes{UINT64_MAX} - a); }

// Requests of one kind.
struct Volume {
  uint64_t requests = 0;
  Bytes bytes;

  void add(const Request& request) {
    ++requests;
    bytes = capped_sum(bytes, request.length);
  }
};

}  // namespace postcache
