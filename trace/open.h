#pragma once

#include <memory>
#include <string>
#include <vector>

#include "trace/input.h"
#include "trace/read_options.h"
#include "trace/reader.h"

namespace postcache {

// Opens a trace of any format, compressed or not; "-" is standard input. It logs the reading used
// and, at the trace's end, warns of what it lacks, such as lost events. The reader gives the
// selected requests, and throws Error if there are none, or if one is beyond trace/read/limits.h.
std::unique_ptr<TraceReader> open_trace(const std::string& path, const ReadOptions& options = {});
std::unique_ptr<TraceReader> open_trace(std::unique_ptr<Input> input, const ReadOptions& options);

// The values of ReadOptions::format.
std::vector<std::string> format_names();

}  // namespace postcache
