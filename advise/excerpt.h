#pragma once

#include <memory>
#include <vector>

#include "replay/step.h"
#include "trace/reader.h"
#include "trace/writer.h"

namespace postcache {

// How long a typical SSD takes if that many requests are in flight. It can be far off, and is good
// only for choosing how much to time.
double rough_seconds(double requests, double bytes, double flushes, unsigned depth);
// How long each of a round's runs may take if ten rounds are to fit in `max_time_ns`.
double seconds_for_each_run(uint64_t max_time_ns, size_t runs);

// Takes a post-cache stream, estimates its time on a typical SSD, and keeps stretches from all over
// it that together make up a given share of that estimate. A replay of those stretches, divided by
// the share, stands in for a replay of the whole.
class Excerpt final : public TraceWriter {
 public:
  // With a share of 0 it only measures.
  explicit Excerpt(double share = 0) : share_(share) {}

  void write(std::span<const Request> requests) override { write_with_context(requests, {}); }
  void write_with_context(std::span<const Request> requests, const Context& context) override;
  void finish(const TraceInfo& info) override;

  // These two are of the whole stream. The estimate is good only for putting streams in order.
  double nominal_seconds() const { return static_cast<double>(whole_ns_) / 1e9; }
  const Traffic& whole() const { return whole_; }

  // REQUIRES: the stream is finished.
  std::unique_ptr<TraceReader> open() const;

 private:
  void take(const Request& request, Origin origin);
  uint64_t due_ns() const { return static_cast<uint64_t>(share_ * static_cast<double>(whole_ns_)); }

  double share_;
  Traffic whole_;
  uint64_t whole_ns_ = 0;

  TraceInfo info_;
  std::vector<Request> requests_;
  std::vector<Origin> origins_;
  uint64_t kept_ns_ = 0;
  bool is_keeping_ = false;
  uint64_t stretch_end_ns_ = 0;  // a value of kept_ns_
  size_t after_gap_ = 0;         // the index of the first request since one was left out
};

}  // namespace postcache
