#pragma once

#include <sched.h>

#include <optional>
#include <set>
#include <string>

namespace postcache {

using Processors = std::set<unsigned>;

// "0-3,8", as taskset and the kernel write it.
std::string format_processors(const Processors& processors);

// Those that are interrupted when a device completes a request. `folder` is the device's own in
// /sys. None if it has no controller of its own, as with loop, RAID and device-mapper devices.
Processors interrupted_processors(const std::string& folder,
                                  const std::string& interrupts = "/proc/irq");

// While it lives, the calling thread runs only on those of `wanted` that it was allowed. If there
// are none, nothing changes.
class ProcessorLimit {
 public:
  explicit ProcessorLimit(const Processors& wanted);
  ~ProcessorLimit();
  ProcessorLimit(const ProcessorLimit&) = delete;
  ProcessorLimit& operator=(const ProcessorLimit&) = delete;

 private:
  std::optional<cpu_set_t> before_;
};

// Those that the calling thread may run on; none if that is unknown.
Processors allowed_processors();

}  // namespace postcache
