#pragma once

#include <string>

#include "base/json.h"
#include "inspect/profile.h"

namespace postcache {

// docs/inspect.md describes the keys.
Json profile_json(const TraceProfile& profile);
// The same without the lists and details, so that the rows of all traces have the same columns.
Json profile_row(const TraceProfile& profile);
// For a terminal.
std::string profile_text(const TraceProfile& profile);

}  // namespace postcache
