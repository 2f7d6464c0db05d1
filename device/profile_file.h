#pragma once

#include <string>

#include "base/json.h"
#include "base/output_file.h"
#include "device/device_costs.h"
#include "device/profile.h"

namespace postcache {

// The document that docs/device.md specifies. REQUIRES: `profile` is not that of a dry run.
Json to_json(const ProbeProfile& profile);
// Writes that document and commits the file.
void save_device_profile(const ProbeProfile& profile, OutputFile& file);

// What predictions need of a profile.
struct LoadedProfile {
  std::string path;
  TargetFacts target;       // only its kind, sector size, identity, device, model and serial
  std::string measured_on;  // in words
  DeviceCosts costs;
  std::vector<unsigned> queue_depths;  // at which every pattern was measured, ascending
};

// Throws Error, naming the file and the key, unless it is a whole profile of a known version.
LoadedProfile load_device_profile(const std::string& path);

}  // namespace postcache
