#include "trace/pct/annotations.h"

#include <utility>

#include "trace/annotation_fields.h"
#include "trace/pct/layout.h"

namespace postcache::pct {
namespace {

// What each number is stored as a difference from.
struct PreviousAnnotations {
  uint64_t position = 0;
  uint64_t time_ns = 0;
  std::array<std::array<uint64_t, kMostAnnotationFields>, kAnnotationNames.size()> fields{};
};

void put_change(uint64_t value, uint64_t& previous, std::string& payload) {
  uint64_t rest = fold_sign(value - std::exchange(previous, value));
  for (; rest >= 128; rest >>= 7) payload += static_cast<char>(rest | 128);
  payload += static_cast<char>(rest);
}

bool take_change(std::string_view& payload, uint64_t& value) {
  uint64_t folded = 0;
  for (unsigned shift = 0; !payload.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(payload.front());
    payload.remove_prefix(1);
    if (shift == 63 && byte > 1) return false;
    folded |= uint64_t{byte & 127U} << shift;
    if (byte >= 128) continue;
    value += unfold_sign(folded);
    return true;
  }
  return false;
}

// REQUIRES: `payload` is not empty.
std::optional<Annotation> take_annotation(std::string_view& payload,
                                          PreviousAnnotations& previous) {
  const auto kind = static_cast<uint8_t>(payload.front());
  payload.remove_prefix(1);
  if (kind >= kAnnotationNames.size() || !take_change(payload, previous.position) ||
      previous.position >= kMaxChunkRequests || !take_change(payload, previous.time_ns)) {
    return std::nullopt;
  }
  AnnotationFields fields = blank_fields(kind);
  for (size_t i = 0; i < fields.count; ++i) {
    if (!take_change(payload, previous.fields[kind][i])) return std::nullopt;
    fields.fields[i].value = previous.fields[kind][i];
  }
  std::optional<Annotation> annotation = annotation_from(fields);
  if (annotation) {
    annotation->time_ns = previous.time_ns;
    annotation->position = static_cast<uint32_t>(previous.position);
  }
  return annotation;
}

}  // namespace

std::string encode_annotations(std::span<const Annotation> annotations) {
  std::string payload;
  PreviousAnnotations previous;
  for (const Annotation& annotation : annotations) {
    const AnnotationFields fields = fields_of(annotation);
    payload += static_cast<char>(fields.kind);
    put_change(annotation.position, previous.position, payload);
    put_change(annotation.time_ns, previous.time_ns, payload);
    for (size_t i = 0; i < fields.count; ++i) {
      put_change(fields.fields[i].value, previous.fields[fields.kind][i], payload);
    }
  }
  return payload;
}

bool decode_annotations(std::string_view payload, std::vector<Annotation>& annotations) {
  const size_t before = annotations.size();
  PreviousAnnotations previous;
  while (!payload.empty() && annotations.size() - before < kMaxChunkAnnotations) {
    const std::optional<Annotation> annotation = take_annotation(payload, previous);
    if (!annotation) break;
    if (!annotations.empty() && annotation->position < annotations.back().position) break;
    annotations.push_back(*annotation);
    if (payload.empty()) return true;
  }
  annotations.erase(annotations.begin() + static_cast<ptrdiff_t>(before), annotations.end());
  return false;
}

}  // namespace postcache::pct
