#pragma once

#include <span>

#include "base/units.h"
#include "trace/context.h"

namespace postcache {

// Measures the samples of mapped pages in a trace. A sample names a page once, however often it was
// touched, so a cache that turns over within one sample has misses that the trace cannot show.
class TouchSamples {
 public:
  // REQUIRES: there is an origin for each request, or none at all.
  void add(std::span<const Request> requests, std::span<const Origin> origins, Bytes page_size) {
    for (size_t i = 0; i < origins.size(); ++i) {
      if (!origins[i].sampled) continue;
      if (requests[i].time_ns - last_ns_ > kLongestPauseNs) in_this_sample_ = 0;
      last_ns_ = requests[i].time_ns;
      const auto pages = static_cast<double>(requests[i].length / page_size);
      sum_of_squares_ += pages * (2 * in_this_sample_ + pages);
      in_this_sample_ += pages;
    }
  }

  // The pages in the sample that a reference is part of, as the mean over that many references.
  // One that is in no sample counts as 0.
  double mean_pages(uint64_t references) const {
    return references == 0 ? 0 : sum_of_squares_ / static_cast<double>(references);
  }

 private:
  static constexpr uint64_t kLongestPauseNs = 100'000;  // between the requests of one sample

  uint64_t last_ns_ = 0;
  double in_this_sample_ = 0;
  double sum_of_squares_ = 0;
};

}  // namespace postcache
