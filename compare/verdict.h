#pragma once

#include <span>

#include "results/results.h"

namespace postcache {

// Nothing unless every row has a time.
// REQUIRES: `rows` are ranked, are of one cache size and queue depth, and are at least one.
std::optional<Verdict> make_verdict(std::span<const ResultRow> rows);

}  // namespace postcache
