#pragma once

#include <string>
#include <vector>

#include "capture/caller.h"
#include "trace/pct/pct_writer.h"

namespace postcache {

struct RequestTotals {
  uint64_t requests = 0;
  uint64_t read_bytes = 0;
  uint64_t write_bytes = 0;
  uint64_t syncs = 0;
  uint64_t discard_bytes = 0;

  void add(const Request& request) {
    ++requests;
    switch (request.op) {
      case Op::read:
        read_bytes += request.length.count;
        break;
      case Op::write:
        write_bytes += request.length.count;
        break;
      case Op::sync:
        if (!request.has(flag::kNoFlush)) ++syncs;
        break;
      case Op::discard:
        discard_bytes += request.length.count;
        break;
    }
  }
};

// A native trace that takes one request at a time, and belongs to the user who called capture.
class TraceSink {
 public:
  TraceSink(OutputFile file, const TraceInfo& info)
      : partial_path_(file.partial_path()), writer_(given_to_caller(std::move(file)), info) {}

  void add(const Request& request) {
    constexpr size_t kBatch = 4096;
    totals_.add(request);
    batch_.push_back(request);
    if (batch_.size() == kBatch) flush();
  }

  void checkpoint(const TraceInfo& info) {
    flush();
    writer_.checkpoint(info);
  }
  void finish(const TraceInfo& info) {
    flush();
    writer_.finish(info);
  }

  const RequestTotals& totals() const { return totals_; }
  const std::string& partial_path() const { return partial_path_; }

 private:
  void flush() {
    writer_.write(batch_);
    batch_.clear();
  }

  std::string partial_path_;
  PctWriter writer_;
  std::vector<Request> batch_;
  RequestTotals totals_;
};

}  // namespace postcache
