#pragma once

// A target in words, so that every command and report calls it the same.

#include <string>

#include "replay/target.h"

namespace postcache {

// What the path is: "/mnt/ssd/scratch (a scratch file on nvme0n1p2)".
std::string target_text(const TargetFacts& target);

// What the times belong to: "a file on vda (virtio_blk), a virtual disk". It uses only the kind,
// the device and the model.
std::string measured_on_text(const TargetFacts& target);

}  // namespace postcache
