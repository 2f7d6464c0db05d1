#include "trace/annotation_fields.h"

#include <limits>
#include <type_traits>
#include <utility>

namespace postcache {
namespace {

// These give the order of the fields in a .pct file, and their names in csv.

void list_fields(Annotation::Kernel& kernel, auto&& field) {
  field("major", kernel.major);
  field("minor", kernel.minor);
}

void list_fields(Annotation::Device& device, auto&& field) {
  field("device", device.device);
  field("readahead", device.readahead);
  field("largest_request", device.largest_request);
}

void list_fields(Annotation::ThreadStart& start, auto&& field) {
  field("thread", start.thread);
  field("parent", start.parent);
}

void list_fields(Annotation::ThreadEnd& end, auto&& field) { field("thread", end.thread); }

void list_fields(Annotation::FileSize& size, auto&& field) {
  field("file", size.file);
  field("size", size.size);
  field("largest_folio", size.largest_folio);
}

void list_fields(Annotation::Extent& extent, auto&& field) {
  field("file", extent.file);
  field("file_offset", extent.file_offset);
  field("device", extent.device);
  field("offset", extent.offset);
  field("length", extent.length);
  field("synthetic", extent.synthetic);
  field("empty", extent.empty);
}

void list_fields(Annotation::Advice& advice, auto&& field) {
  field("kind", advice.kind);
  field("mapped", advice.mapped);
  field("file", advice.file);
  field("open_file", advice.open_file);
  field("thread", advice.thread);
  field("file_offset", advice.file_offset);
  field("length", advice.length);
}

void list_fields(Annotation::Close& close, auto&& field) { field("open_file", close.open_file); }

void list_fields(Annotation::WriteBack& written, auto&& field) { field("file", written.file); }

template <class Value>
AnnotationField to_field(std::string_view name, Value value) {
  if constexpr (std::is_same_v<Value, Bytes>) {
    return {name, value.count, kMaxOffset.count};
  } else if constexpr (std::is_same_v<Value, Annotation::Advice::Kind>) {
    return {name, static_cast<uint64_t>(value), kAdviceNames.size() - 1};
  } else {
    return {name, value, std::numeric_limits<Value>::max()};
  }
}

Annotation blank_annotation(size_t kind) {
  static constexpr auto kBlanks = []<size_t... Kind>(std::index_sequence<Kind...>) {
    return std::array{
        Annotation{std::variant_alternative_t<Kind, decltype(Annotation::what)>{}}...};
  }
  (std::make_index_sequence<kAnnotationNames.size()>());
  return kBlanks.at(kind);
}

bool ranges_fit(const Annotation& annotation) {
  if (const auto* extent = std::get_if<Annotation::Extent>(&annotation.what)) {
    return std::max(extent->offset, extent->file_offset) + extent->length <= kMaxOffset;
  }
  const auto* advice = std::get_if<Annotation::Advice>(&annotation.what);
  return advice == nullptr || advice->file_offset + advice->length <= kMaxOffset;
}

}  // namespace

AnnotationFields fields_of(const Annotation& annotation) {
  AnnotationFields result{.kind = annotation.what.index()};
  const auto add = [&](std::string_view name, auto value) {
    result.fields[result.count++] = to_field(name, value);
  };
  std::visit([&](auto what) { list_fields(what, add); }, annotation.what);
  return result;
}

AnnotationFields blank_fields(size_t kind) { return fields_of(blank_annotation(kind)); }

std::optional<Annotation> annotation_from(const AnnotationFields& fields) {
  for (const AnnotationField& field : fields.all()) {
    if (field.value > field.most) return std::nullopt;
  }
  Annotation annotation = blank_annotation(fields.kind);
  size_t next = 0;
  const auto take = [&]<class Value>(std::string_view /*name*/, Value& value) {
    if constexpr (std::is_same_v<Value, Bytes>) {
      value.count = fields.fields[next++].value;
    } else {
      value = static_cast<Value>(fields.fields[next++].value);
    }
  };
  std::visit([&](auto& what) { list_fields(what, take); }, annotation.what);
  if (!ranges_fit(annotation)) return std::nullopt;
  return annotation;
}

}  // namespace postcache
