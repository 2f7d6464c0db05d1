#include "trace/sampling.h"

#include <charconv>

namespace postcache {
namespace {

constexpr const char* kSampleIntervalDetail = "sample_interval_ns";
constexpr const char* kUnsampledDetail = "unsampled_mappings";

}  // namespace

std::optional<Sampling> sampling_of(const TraceInfo& info) {
  const auto interval = info.details.find(kSampleIntervalDetail);
  if (interval == info.details.end()) return std::nullopt;
  Sampling sampling;
  const std::string& text = interval->second;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), sampling.interval_ns);
  if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size()) return std::nullopt;
  if (info.details.contains(kUnsampledDetail)) sampling.missed = info.details.at(kUnsampledDetail);
  return sampling;
}

void note_sampling(const Sampling& sampling, TraceInfo& info) {
  info.details[kSampleIntervalDetail] = std::to_string(sampling.interval_ns);
  if (!sampling.missed.empty()) info.details[kUnsampledDetail] = sampling.missed;
}

}  // namespace postcache
