#pragma once

#include "base/random.h"
#include "tests/policies/engine_model.h"
#include "trace/reader.h"

namespace postcache::test {

// Several open files that scan, look up, append, map and give advice, in files that have holes.
// Holes are not punched if `keeps_data`.
model::Ios random_ios_with_context(Random& random, size_t length, bool keeps_data);

// As capture would write it.
MemoryReader with_context(const model::Ios& ios, const model::EngineFlags& machine);

}  // namespace postcache::test
