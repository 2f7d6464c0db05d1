#include "simulate/drive/stream_meter.h"

#include <algorithm>

#include "simulate/page.h"

namespace postcache {

void StreamMeter::take(const Request& request) {
  switch (request.op) {
    case Op::read:
      measure_run(request, StreamMeasures::kReads);
      break;
    case Op::write:
      measure_locality(request);
      measure_run(request, StreamMeasures::kWrites);
      break;
    case Op::sync:
    case Op::discard:
      break;
  }
}

void StreamMeter::measure_run(const Request& request, size_t direction) {
  const bool is_first = run_pages_ == 0;
  if (!is_first && request.op != previous_.op) ++measures_.switches;
  if (is_first || request.op != previous_.op || request.device != previous_.device ||
      request.offset != previous_.end()) {
    ++measures_.runs[direction];
    run_pages_ = 0;
  }
  previous_ = request;

  const uint64_t pages =
      round_up(request.end(), page_size_) / page_size_ - request.offset / page_size_;
  measures_.pages[direction] += pages;
  run_pages_ += pages;
  measures_.longest_run_pages = std::max(measures_.longest_run_pages, run_pages_);
}

void StreamMeter::measure_locality(const Request& write) {
  for (Bytes at = round_down(write.offset, page_size_); at < write.end(); at += page_size_) {
    const uint64_t region = page_address(write.device, at / kRegion);
    if (std::find(recent_regions_.begin(), recent_regions_.end(), region) !=
        recent_regions_.end()) {
      ++measures_.local_writes;
    }
    recent_regions_[oldest_region_] = region;
    oldest_region_ = (oldest_region_ + 1) % kRecentWrites;
  }
}

}  // namespace postcache
