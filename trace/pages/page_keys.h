#pragma once

#include <bit>

#include "base/error.h"
#include "trace/pages/page_id.h"

namespace postcache {

// The pages that a request overlaps.
struct PageKeys {
  PageAddress first = 0;
  uint64_t count = 0;

  // REQUIRES: `page_size` is a power of two.
  PageKeys(const Request& request, Bytes page_size) {
    if (request.length == Bytes{0}) return;
    const int shift = std::countr_zero(page_size.count);
    const uint64_t low = request.offset.count >> shift;
    const uint64_t high = (request.end().count - 1) >> shift;
    if (high >= kPagesPerDevice) {
      fail("the request at byte {} lies beyond page 2^48; give a --page-size of 4096 or more",
           request.offset.count);
    }
    first = page_address(request.device, low);
    count = high - low + 1;
  }
};

}  // namespace postcache
