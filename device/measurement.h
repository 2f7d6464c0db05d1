#pragma once

#include "device/trial.h"
#include "replay/histogram.h"
#include "replay/statistics.h"

namespace postcache {

// A median and its 95% interval.
struct Estimate {
  double median = 0;
  double low = 0;
  double high = 0;
};

inline Estimate scaled_estimate(const Timing& timing, double factor = 1) {
  return {timing.median * factor, timing.low * factor, timing.high * factor};
}

// What the runs of one trial took.
struct Measurement {
  ProbeTrial trial;
  Timing seconds;  // the i-th runs of all trials come from the same round
  Histogram read_latency;
  Histogram write_latency;

  // REQUIRES: there is a run.
  Estimate us_per_request() const {
    return scaled_estimate(seconds, 1e6 / static_cast<double>(trial.requests));
  }
  Estimate requests_per_second() const { return per_second(trial.requests); }
  Estimate bytes_per_second() const { return per_second(trial.moved().count); }

 private:
  Estimate per_second(uint64_t amount) const {
    const auto real = static_cast<double>(amount);
    return {real / seconds.median, real / seconds.high, real / seconds.low};
  }
};

}  // namespace postcache
