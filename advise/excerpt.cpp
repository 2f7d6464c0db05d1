#include "advise/excerpt.h"

#include <algorithm>

namespace postcache {
namespace {

// A typical SSD, which also moves a byte in a nanosecond.
constexpr uint64_t kLoneRequestNs = 80'000;
constexpr uint64_t kOverlappedRequestNs = 15'000;
constexpr uint64_t kFlushNs = 500'000;

// Long enough to hold the order of the requests, and short enough that a run has dozens.
constexpr uint64_t kStretchNs = 10'000'000;

uint64_t nominal_ns(const Request& request, const Origin& origin) {
  switch (request.op) {
    case Op::read:
    case Op::write:
      break;
    case Op::sync:
      return kFlushNs;
    case Op::discard:
      return 0;
  }
  const bool overlaps = origin.background || origin.joined || origin.asynchronous;
  return (overlaps ? kOverlappedRequestNs : kLoneRequestNs) + request.length.count;
}

}  // namespace

double rough_seconds(double requests, double bytes, double flushes, unsigned depth) {
  constexpr unsigned kMostUsefulDepth = 32;
  const double waits = requests / std::min(depth, kMostUsefulDepth);
  return (waits * kLoneRequestNs + bytes + flushes * kFlushNs) / 1e9;
}

double seconds_for_each_run(uint64_t max_time_ns, size_t runs) {
  return std::clamp(static_cast<double>(max_time_ns) / 1e9 / static_cast<double>(10 * runs), 0.05,
                    30.0);
}

void Excerpt::write_with_context(std::span<const Request> requests, const Context& context) {
  for (size_t i = 0; i < requests.size(); ++i) {
    take(requests[i], context.origins.empty() ? Origin() : context.origins[i]);
  }
}

void Excerpt::take(const Request& request, Origin origin) {
  if (!is_keeping_ || kept_ns_ >= stretch_end_ns_) {
    is_keeping_ = share_ > 0 && kept_ns_ <= due_ns();
    stretch_end_ns_ = kept_ns_ + kStretchNs;
  }
  const uint64_t cost_ns = nominal_ns(request, origin);
  whole_ns_ += cost_ns;
  whole_.add({.length = request.length, .op = request.op});
  if (!is_keeping_) {
    after_gap_ = requests_.size();
    return;
  }
  // What waited for a request before the gap now waits for the last one that was kept there.
  const size_t since_gap = requests_.size() - after_gap_;
  if (origin.after > since_gap) origin.after = static_cast<uint32_t>(since_gap + 1);
  requests_.push_back(request);
  origins_.push_back(origin);
  kept_ns_ += cost_ns;
}

void Excerpt::finish(const TraceInfo& info) {
  info_ = info;
  while (requests_.size() > 1 && share_ < 1) {
    const uint64_t without_last = kept_ns_ - nominal_ns(requests_.back(), origins_.back());
    if (without_last < due_ns()) break;
    kept_ns_ = without_last;
    requests_.pop_back();
    origins_.pop_back();
  }
}

std::unique_ptr<TraceReader> Excerpt::open() const {
  if (!info_.has_context) return std::make_unique<MemoryReader>(requests_, info_);
  return std::make_unique<MemoryReader>(requests_, origins_, std::vector<Annotation>(), info_);
}

}  // namespace postcache
