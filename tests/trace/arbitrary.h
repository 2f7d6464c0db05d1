#pragma once

#include <functional>

#include "tests/support/traces.h"

namespace postcache::test {

// What a format can hold.
struct TraceShape {
  Bytes unit{1};  // of offsets and lengths
  Bytes longest = kMaxOffset;
  bool transfers_only = false;  // no syncs, discards, empty requests, files or flags
};

// Fails the test, with a small example, unless `property` holds for many random traces of `shape`,
// none of them empty.
void check_traces(const TraceShape& shape, const std::function<bool(const Requests&)>& property);

// The same for traces with context.
void check_context_traces(const TraceShape& shape,
                          const std::function<bool(const WholeTrace&)>& property);

}  // namespace postcache::test
