#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "trace/open.h"

namespace postcache {

std::ostream& operator<<(std::ostream& stream, const Request& request);
std::ostream& operator<<(std::ostream& stream, const Origin& origin);
std::ostream& operator<<(std::ostream& stream, const Annotation& annotation);
std::ostream& operator<<(std::ostream& stream, Bytes bytes);

namespace test {

using Requests = std::vector<Request>;

// `count` pages of 4096 bytes from page `first`.
Request page_request(Op op, uint64_t first, uint64_t count = 1);

// Writes a .pct file, and returns `path`.
std::string write_trace(const std::string& path, const Requests& requests,
                        const TraceInfo& info = {});

struct WholeTrace {
  Requests requests;
  TraceInfo info;
  std::vector<Origin> origins;
  std::vector<Annotation> annotations;  // their positions count from the trace's start
};

// Writes a .pct file with context, and returns `path`.
std::string write_whole_trace(const std::string& path, const WholeTrace& trace);

WholeTrace read_to_end(TraceReader& reader);
WholeTrace read_trace(const std::string& path, const ReadOptions& options = {});

}  // namespace test
}  // namespace postcache
