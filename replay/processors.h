#pragma once

#include <string>

#include "base/processors.h"

namespace postcache {

// "0-3,8", as taskset and the kernel write it.
std::string format_processors(const Processors& processors);

// Those that are interrupted when a device completes a request. `folder` is the device's own in
// /sys. None if it has no controller of its own, as with loop, RAID and device-mapper devices.
Processors interrupted_processors(const std::string& folder,
                                  const std::string& interrupts = "/proc/irq");

}  // namespace postcache
