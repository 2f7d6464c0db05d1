#pragma once

#include <array>

#include "trace/request.h"

namespace postcache {

// The shape of a post-cache stream. A run is requests of one kind, each starting where the one
// before it ended.
struct StreamMeasures {
  // The indexes of the arrays.
  static constexpr size_t kReads = 0;
  static constexpr size_t kWrites = 1;

  std::array<uint64_t, 2> pages{};
  std::array<uint64_t, 2> runs{};
  uint64_t longest_run_pages = 0;
  uint64_t switches = 0;  // from reading to writing, or back
  // Pages written to a region that one of the last kRecentWrites written pages was in.
  uint64_t local_writes = 0;
};

class StreamMeter {
 public:
  static constexpr size_t kRecentWrites = 64;
  static constexpr Bytes kRegion{1 << 20};

  explicit StreamMeter(Bytes page_size) : page_size_(page_size) {
    recent_regions_.fill(UINT64_MAX);
  }

  void take(const Request& request);
  const StreamMeasures& measures() const { return measures_; }

 private:
  void measure_run(const Request& request, size_t direction);
  void measure_locality(const Request& write);

  Bytes page_size_;
  Request previous_;
  uint64_t run_pages_ = 0;
  std::array<uint64_t, kRecentWrites> recent_regions_;
  size_t oldest_region_ = 0;
  StreamMeasures measures_;
};

}  // namespace postcache
