#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "device/profile_file.h"
#include "simulate/sweep.h"

namespace postcache {

// Predicts the time of every stream of a sweep as it is made, so that none need be stored.
class Predictions {
 public:
  // For a replay with `options`, at each of its depths. Throws Error if the profile is damaged.
  Predictions(const std::string& profile_path, ReplayOptions options, bool read_only = false);
  ~Predictions();
  Predictions(const Predictions&) = delete;
  Predictions& operator=(const Predictions&) = delete;

  // Warns if `target` is not what was probed.
  void check_target(const TargetFacts& target) const;

  // As run_sweep().
  std::vector<SimulationResult> sweep(TraceReader& reader, SweepOptions options);

  // Rows of that sweep, with `predicted_seconds`. One without a `queue_depth` becomes one for each
  // depth.
  Json added_to(const Json& rows) const;
  // The value of `device_profile`.
  Json description() const;

 private:
  class Stream;

  LoadedProfile profile_;
  ReplayOptions options_;
  bool read_only_;
  std::mutex streams_mutex_;
  // By policy and cache pages.
  std::map<std::pair<std::string, uint64_t>, std::unique_ptr<Stream>> streams_;
};

}  // namespace postcache
