#pragma once

#include <span>
#include <vector>

#include "trace/reader.h"

namespace postcache {

// Reads a trace in stretches of a fixed length, and keeps one stretch in hand. What the decoder
// foresees then does not depend on how the source cuts its batches.
class LookAhead {
 public:
  static constexpr size_t kStretch = 1 << 16;  // requests

  explicit LookAhead(TraceReader& source) : source_(source) {}

  // The next stretch, valid until the next call; nothing at the end. Before that, each request of
  // this stretch and of the one after it has been passed once to `foresee(span<const Request>)`.
  template <class Foresee>
  std::span<const Request> next(Foresee&& foresee) {
    if (!started_) foresee(read_upcoming());
    started_ = true;
    current_.swap(upcoming_);
    foresee(read_upcoming());
    return current_;
  }

 private:
  std::span<const Request> read_upcoming();

  TraceReader& source_;
  std::span<const Request> unread_;
  bool started_ = false;
  bool source_ended_ = false;
  std::vector<Request> current_;
  std::vector<Request> upcoming_;
};

}  // namespace postcache
