#pragma once

#include "replay/histogram.h"
#include "replay/ring.h"
#include "replay/stamps.h"
#include "replay/step.h"
#include "replay/target.h"

namespace postcache {

inline constexpr unsigned kMaxQueueDepth = 1024;
// How often one request is sent again when the kernel answers that it should be.
inline constexpr unsigned kMostRetries = 12;

struct PlaySettings {
  unsigned queue_depth = 1;  // up to kMaxQueueDepth
  Bytes longest_step;        // no read or write is longer
  bool timed = false;        // no step is sent before its time
};

// What one run sent and took; or, added up, several.
struct RunMeasures {
  double seconds = 0;
  double cpu_seconds = 0;
  Traffic sent;
  uint64_t flushes = 0;
  uint64_t retries = 0;  // not counted in `sent`
  Bytes verified;
  Histogram read_latency;
  Histogram write_latency;
  Histogram lateness;  // when timed: how long after its time each read and write was submitted
  std::optional<KernelCounts> kernel;
  Bytes other_io;  // what the disk moved meanwhile beyond what was sent

  RunMeasures& operator+=(const RunMeasures& other);
};

// Sends steps to a target and times them. For the thread that made it.
//
// Steps are submitted by the rules of InFlight. Unflushed writes are flushed at the end, inside the
// time. The source is called only while the clock is stopped and nothing is in flight.
class Player {
 public:
  // `target` must outlive it. With `verify`, a read must return what this player last wrote there.
  explicit Player(Target& target, bool verify = false)
      : Player(target, verify, make_ring(target.fd(), kMaxQueueDepth)) {}
  // REQUIRES: `queue` is on the target's file, and is as deep as any run will be.
  Player(Target& target, bool verify, std::unique_ptr<IoQueue> queue);

  // Nothing if an InterruptScope cut the run short. Throws Error, with the offset and the cause,
  // if a request fails, or if a step lies outside the window or would pass the wear cap. In every
  // case nothing is left in flight.
  std::optional<RunMeasures> play(const StepSource& source, const PlaySettings& settings);

  // All that it has sent, unfinished runs included.
  const Traffic& sent() const { return sent_; }
  uint64_t retries() const { return retries_; }
  Bytes unlocked_buffer() const { return queue_->unlocked_buffer(); }

 private:
  class Run;

  bool load(const StepSource& source, const PlaySettings& settings);

  Target* target_;
  std::unique_ptr<IoQueue> queue_;
  Stamps stamps_;
  std::vector<Step> batch_;
  Traffic sent_;
  uint64_t retries_ = 0;
};

}  // namespace postcache
