#pragma once

#include <string>

#include "device/profile.h"

namespace postcache {

// The measurements and findings, for a terminal. REQUIRES: `profile` is not that of a dry run.
std::string profile_text(const ProbeProfile& profile);

}  // namespace postcache
