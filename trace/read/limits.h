#pragma once

// What a trace may hold. docs/formats.md states these.

#include <string>

#include "trace/request.h"

namespace postcache {

inline constexpr size_t kMaxLineBytes = 64 << 10;
// Of a read or a write. Linux moves under 2 GiB in one call.
inline constexpr Bytes kMaxTransfer{4ULL << 30};
// The window that a compressed file may ask for is 2^this bytes, as with `zstd --long=31`.
inline constexpr int kMaxWindowBits = 31;

// Never less than kMaxTransfer, so that readers pass most requests without asking their kind.
constexpr Bytes longest_request(Op op) {
  switch (op) {
    case Op::read:
    case Op::write:
      return kMaxTransfer;
    case Op::sync:
    case Op::discard:
      break;
  }
  return kMaxOffset;
}

inline bool is_within_limits(const Request& request) {
  return request.offset <= kMaxOffset && request.length <= kMaxOffset - request.offset &&
         (request.length <= kMaxTransfer || request.length <= longest_request(request.op));
}

// REQUIRES: `request` is not within the limits.
std::string describe_excess(const Request& request);

}  // namespace postcache
