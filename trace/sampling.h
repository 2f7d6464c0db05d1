#pragma once

#include <optional>
#include <string>

#include "trace/trace_info.h"

namespace postcache {

// How a capture sampled the use of mapped pages.
struct Sampling {
  uint64_t interval_ns = 0;  // 0 if it was off, or failed
  std::string missed;        // says which mappings it could not sample, if any

  bool operator==(const Sampling&) const = default;
};

// From the trace's details. Nothing if they do not say.
std::optional<Sampling> sampling_of(const TraceInfo& info);
void note_sampling(const Sampling& sampling, TraceInfo& info);

// What TraceInfo::lacks_mapped_reuse means for results, in sentences for the user.
inline constexpr const char* kMappedReuseCaution =
    "The re-use of mapped pages is missing from the trace: a mapped page that was not sampled "
    "shows only at its first use, so misses are undercounted and policies may seem to tie.";

}  // namespace postcache
