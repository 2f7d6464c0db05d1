#pragma once

#include "base/checkup.h"

namespace postcache {

// All that capture needs, down to whether the kernel loads a program.
Checkup check_capture();

}  // namespace postcache
