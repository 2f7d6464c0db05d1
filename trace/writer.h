#pragma once

#include <span>

#include "trace/context.h"
#include "trace/request.h"
#include "trace/trace_info.h"

namespace postcache {

// Takes a trace from start to end. A writer destroyed before finish() leaves no whole file.
class TraceWriter {
 public:
  virtual ~TraceWriter() = default;

  virtual void write(std::span<const Request> requests) = 0;
  // A format that cannot hold the context leaves it out. There may be annotations but no request.
  // REQUIRES: if there is any context, the writer was made for a trace that has_context.
  virtual void write_with_context(std::span<const Request> requests, const Context& /*context*/) {
    write(requests);
  }
  // `info` has the final counts and names.
  virtual void finish(const TraceInfo& info) = 0;
};

}  // namespace postcache
