#pragma once

#include <span>

#include "trace/pages/page_id.h"

namespace postcache {

// Takes the leading requests that read or write through the cache and lie within one page, and
// returns their number. For each it gives the page's address, and 1 if it writes or else 0. Both
// arrays must have room for all of `requests`.
size_t take_single_pages(std::span<const Request> requests, unsigned page_shift,
                         PageAddress* addresses, uint32_t* writes);

}  // namespace postcache
