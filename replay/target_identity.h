#pragma once

#include <string>

#include "base/fd.h"

namespace postcache {

// What tells one target from another, as texts that are only ever compared whole. They hold no
// path and no name under /dev wherever the kernel knows something more lasting, so they stay the
// same after a reboot or a renaming.
struct TargetIdentity {
  // The device, or the filesystem that holds the file, with all that it is built on: partitions,
  // loop devices and their files, device-mapper and RAID, down to the drives and their namespaces.
  std::string volume;
  // Which file of that filesystem it is, and the filesystem's type. Empty for a device.
  std::string file;
  std::string filesystem;
  // What wears out, which is the same for all the partitions, namespaces and files of a drive.
  // Empty where no block device is known.
  std::string drive;
};

// REQUIRES: `target` is a block device or a regular file.
TargetIdentity identify_target(const Fd& target);

}  // namespace postcache
