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
      : partial_path_(file.partial_path()),
        writer_(given_to_caller(std::move(file)), info),
        has_context_(info.has_context) {}

  void add(const Request& request, const Origin& origin = {}) {
    totals_.add(request);
    last_time_ns_ = request.time_ns;
    batch_.push_back(request);
    if (has_context_) origins_.push_back(origin);
    if (batch_.size() == kBatch) flush();
  }
  // Puts it after the requests so far. REQUIRES: the trace has context.
  void add(const Annotation& annotation) {
    annotations_.push_back(annotation);
    annotations_.back().position = static_cast<uint32_t>(batch_.size());
    if (annotations_.size() == kBatch) flush();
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
  uint64_t last_time_ns() const { return last_time_ns_; }
  const std::string& partial_path() const { return partial_path_; }

 private:
  static constexpr size_t kBatch = 4096;

  void flush() {
    writer_.write_with_context(batch_, {origins_, annotations_});
    batch_.clear();
    origins_.clear();
    annotations_.clear();
  }

  std::string partial_path_;
  PctWriter writer_;
  bool has_context_;
  std::vector<Request> batch_;
  std::vector<Origin> origins_;
  std::vector<Annotation> annotations_;
  RequestTotals totals_;
  uint64_t last_time_ns_ = 0;
};

}  // namespace postcache
