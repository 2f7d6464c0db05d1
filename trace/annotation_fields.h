#pragma once

// Each kind of annotation as a list of named numbers, which is how the formats store it.

#include <array>
#include <optional>
#include <string_view>

#include "trace/context.h"

namespace postcache {

// In the order of Annotation::what, which is also that of the kinds' codes in a .pct file.
inline constexpr std::array<std::string_view, 9> kAnnotationNames = {
    "kernel", "device", "thread-start", "thread-end", "file-size",
    "extent", "advice", "close",        "write-back"};
static_assert(kAnnotationNames.size() == std::variant_size_v<decltype(Annotation::what)>);

// In the order of Annotation::Advice::Kind.
inline constexpr std::array<std::string_view, 8> kAdviceNames = {
    "normal", "random", "sequential", "willneed", "dontneed", "noreuse", "cold", "unmap"};
static_assert(kAdviceNames.size() == static_cast<size_t>(Annotation::Advice::Kind::unmap) + 1);

inline constexpr size_t kMostAnnotationFields = 7;

struct AnnotationField {
  std::string_view name;
  uint64_t value = 0;
  uint64_t most = 0;  // the largest value that it may have
};

struct AnnotationFields {
  size_t kind = 0;  // an index of kAnnotationNames
  size_t count = 0;
  std::array<AnnotationField, kMostAnnotationFields> fields;

  std::span<AnnotationField> all() { return {fields.data(), count}; }
  std::span<const AnnotationField> all() const { return {fields.data(), count}; }
};

// All but its time and position.
AnnotationFields fields_of(const Annotation& annotation);

// The fields of a kind, all zero. REQUIRES: `kind` is an index of kAnnotationNames.
AnnotationFields blank_fields(size_t kind);

// Nothing if a value is too large for its field, or if a range ends beyond kMaxOffset.
std::optional<Annotation> annotation_from(const AnnotationFields& fields);

// Whether the request's range in its file ends at or before kMaxOffset.
// REQUIRES: so does its range on the device.
inline bool fits(const Origin& origin, const Request& request) {
  return origin.file_offset <= kMaxOffset - request.length;
}

// Whether its file is at least as long as its end afterwards. A mapped write names a whole page,
// though the file may end inside it.
inline bool can_lengthen_file(const Request& request) {
  switch (request.op) {
    case Op::write:
      return !request.has(flag::kMapped | flag::kMetadata) && request.length > Bytes{0};
    case Op::read:
    case Op::sync:
    case Op::discard:
      break;
  }
  return false;
}

}  // namespace postcache
