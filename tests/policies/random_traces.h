#pragma once

#include "base/random.h"
#include "tests/policies/engine_model.h"
#include "tests/support/traces.h"

namespace postcache::test {

// Phases of skewed, looping, scanning and scattered references that overflow a cache of `capacity`
// pages, each with its own share of writes, syncs and discards.
model::Steps random_steps(Random& random, int64_t capacity, size_t length);

// Scans, hot pages and scattered bytes in a few files that share two devices and some pages, with
// syncs, discards, direct I/O and metadata between them.
model::Ios random_ios(Random& random, size_t length);

Requests to_requests(const model::Ios& ios);
Requests to_requests(const model::Steps& steps);
model::Steps to_steps(const Requests& requests);

}  // namespace postcache::test
