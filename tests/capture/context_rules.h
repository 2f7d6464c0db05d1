#pragma once

#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace postcache::test {

// What a captured trace breaks of the promises in trace/context.h.
Words faults_in_context(const WholeTrace& trace);

}  // namespace postcache::test
