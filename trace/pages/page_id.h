#pragma once

#include <cstdint>

#include "trace/request.h"

namespace postcache {

// Pages are numbered from 1 as they become known, so whatever is kept about them is an array and no
// policy needs a hash table. Readahead changes the numbers, so no choice should depend on them.
using PageId = uint32_t;
inline constexpr PageId kNoPage = 0;
inline constexpr PageId kMaxPageId = (1U << 30) - 1;

// Where a page is: its device in the top 16 bits, and its number on that device below. Neighbours
// on a device differ by 1.
using PageAddress = uint64_t;
inline constexpr uint64_t kPagesPerDevice = 1ULL << 48;

constexpr PageAddress page_address(DeviceId device, uint64_t number) {
  return device * kPagesPerDevice + number;
}
constexpr DeviceId device_of(PageAddress address) {
  return static_cast<DeviceId>(address / kPagesPerDevice);
}
constexpr uint64_t number_of(PageAddress address) { return address % kPagesPerDevice; }

}  // namespace postcache
