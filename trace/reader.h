#pragma once

#include <span>
#include <vector>

#include "trace/context.h"
#include "trace/request.h"
#include "trace/trace_info.h"

namespace postcache {

// Room for reads of whole pages, for TraceReader::next_page_reads().
struct PageReads {
  std::span<uint64_t> addresses;  // the device in the top 16 bits, and the page's number below
  std::span<uint64_t> times_ns;   // equally long, or empty if they are not wanted
  uint64_t last_time_ns = 0;
};

// A trace, read once from start to end.
class TraceReader {
 public:
  virtual ~TraceReader() = default;

  // The next requests, valid until the next call; none at the end. Every request ends at or
  // before kMaxOffset. Throws Error, naming the place, at damaged input.
  virtual std::span<const Request> next() = 0;

  // A quicker way to read on, which a list of pages may offer. If the next requests are cached
  // reads of one whole page each, it may put as many as fit into `reads`. Returns how many it took.
  // If that is 0, call next().
  virtual size_t next_page_reads(Bytes /*page_size*/, PageReads& /*reads*/) { return 0; }

  // Of the batch that next() last returned, and valid as long. After the empty one, it has the
  // annotations that follow the last request. It is empty unless info().has_context.
  virtual Context context() const { return {}; }

  // What is known so far. Counts and names are complete once next() has returned nothing.
  virtual const TraceInfo& info() const = 0;
};

// Calls `visit(const Request&)` for the rest of the trace.
template <class Visit>
void for_each_request(TraceReader& reader, Visit&& visit) {
  for (auto batch = reader.next(); !batch.empty(); batch = reader.next()) {
    for (const Request& request : batch) visit(request);
  }
}

// Requests that are already in memory, as a trace.
class MemoryReader final : public TraceReader {
 public:
  explicit MemoryReader(std::vector<Request> requests, TraceInfo info = {})
      : requests_(std::move(requests)), info_(std::move(info)) {}
  // A trace with context. REQUIRES: there is an origin for each request.
  MemoryReader(std::vector<Request> requests, std::vector<Origin> origins,
               std::vector<Annotation> annotations, TraceInfo info = {})
      : requests_(std::move(requests)),
        origins_(std::move(origins)),
        annotations_(std::move(annotations)),
        info_(std::move(info)) {
    info_.has_context = true;
  }

  std::span<const Request> next() override {
    if (++calls_ > 1) return {};
    return requests_;
  }
  Context context() const override {
    return calls_ == 1 ? Context{origins_, annotations_} : Context{};
  }
  const TraceInfo& info() const override { return info_; }

 private:
  std::vector<Request> requests_;
  std::vector<Origin> origins_;
  std::vector<Annotation> annotations_;
  TraceInfo info_;
  uint64_t calls_ = 0;
};

}  // namespace postcache
