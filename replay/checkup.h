#pragma once

#include "base/checkup.h"

namespace postcache {

// All that replay needs for a scratch file in `folder`. Nothing is left there.
Checkup check_replay(const std::string& folder);

}  // namespace postcache
