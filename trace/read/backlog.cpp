#include "trace/read/backlog.h"

#include <algorithm>

#include "trace/annotation_fields.h"

namespace postcache {
namespace {

Bytes end_in_file(const Annotation::Extent& extent) { return extent.file_offset + extent.length; }

// REQUIRES: the range lies within the extent.
Annotation::Extent part_of(Annotation::Extent extent, Bytes from, Bytes to) {
  extent.offset = extent.offset + (from - extent.file_offset);
  extent.file_offset = from;
  extent.length = to - from;
  return extent;
}

bool runs_on_into(const Annotation::Extent& first, const Annotation::Extent& second) {
  return first.file == second.file && first.device == second.device &&
         end_in_file(first) == second.file_offset && first.offset + first.length == second.offset &&
         first.synthetic == second.synthetic && first.empty == second.empty;
}

// A write of a few bytes leaves the whole of its page with data.
Annotation::Extent filled_by(const Request& write, const Origin& origin) {
  const uint64_t page = kDefaultPageSize.count;
  const Bytes lead{write.offset.count % page};
  Annotation::Extent extent{write.file,   origin.file_offset, write.device,
                            write.offset, write.length,       write.has(flag::kSynthetic)};
  if (origin.file_offset.count % page != lead.count) return extent;
  extent.file_offset = extent.file_offset - lead;
  extent.offset = extent.offset - lead;
  extent.length = Bytes{(lead.count + write.length.count + page - 1) / page * page};
  return extent;
}

}  // namespace

bool is_one_off(const Annotation& annotation) {
  const auto* advice = std::get_if<Annotation::Advice>(&annotation.what);
  if (advice == nullptr) return std::holds_alternative<Annotation::WriteBack>(annotation.what);
  using Kind = Annotation::Advice::Kind;
  switch (advice->kind) {
    case Kind::normal:
    case Kind::random:
    case Kind::sequential:
    case Kind::no_reuse:  // Linux marks the open file with it
      return false;
    case Kind::will_need:
    case Kind::dont_need:
    case Kind::cold:
    case Kind::unmap:
      break;
  }
  return true;
}

void Backlog::miss(const Request& request, const Origin& origin) {
  time_ns_ = request.time_ns;
  if (grow(request, origin)) grown_.insert(request.file);
  switch (request.op) {
    case Op::write:
      if (request.file == kNoFile || request.has(flag::kMetadata)) break;
      if (request.length > Bytes{0}) place(filled_by(request, origin));
      break;
    case Op::discard:
      discard(request, origin);
      break;
    case Op::read:
    case Op::sync:
      break;
  }
}

void Backlog::miss(const Annotation& annotation) {
  time_ns_ = annotation.time_ns;
  follow(annotation);
  if (const auto* extent = std::get_if<Annotation::Extent>(&annotation.what)) {
    if (extent->length > Bytes{0}) place(*extent);
  } else if (!is_one_off(annotation)) {
    missed_.push_back(annotation);
  }
}

void Backlog::follow(const Annotation& annotation) {
  if (const auto* size = std::get_if<Annotation::FileSize>(&annotation.what)) {
    sizes_[size->file] = *size;
    grown_.erase(size->file);
  }
}

void Backlog::hand_over(uint32_t position, std::vector<Annotation>& annotations) {
  if (missed_.empty() && grown_.empty() && extents_.empty()) return;
  for (const Annotation& missed : missed_) {
    annotations.push_back({missed.what, missed.time_ns, position});
  }
  for (const FileId file : grown_) annotations.push_back({sizes_.at(file), time_ns_, position});
  for (const auto& [key, extent] : extents_) annotations.push_back({extent, time_ns_, position});
  missed_.clear();
  grown_.clear();
  extents_.clear();
}

bool Backlog::grow(const Request& request, const Origin& origin) {
  if (!can_lengthen_file(request)) return false;
  const auto known = sizes_.find(request.file);
  const Bytes end = origin.file_offset + request.length;
  if (known == sizes_.end() || end <= known->second.size) return false;
  known->second.size = end;
  return true;
}

void Backlog::place(Annotation::Extent extent) {
  auto after = cut_out(extent.file, extent.file_offset, end_in_file(extent));
  if (after != extents_.end() && runs_on_into(extent, after->second)) {
    extent.length = extent.length + after->second.length;
    after = extents_.erase(after);
  }
  if (after != extents_.begin() && runs_on_into(std::prev(after)->second, extent)) {
    Bytes& length = std::prev(after)->second.length;
    length = length + extent.length;
  } else {
    extents_.emplace_hint(after, std::pair(extent.file, extent.file_offset), extent);
  }
}

void Backlog::discard(const Request& request, const Origin& origin) {
  // Without a file, any extent may lie in the range.
  auto next = extents_.begin();
  auto last = extents_.end();
  if (request.file != kNoFile && request.length > Bytes{0}) {
    next = first_ending_after(request.file, origin.file_offset);
    last = extents_.lower_bound({request.file, origin.file_offset + request.length});
  }
  std::vector<Annotation::Extent> gone;
  for (; next != last; ++next) {
    const Annotation::Extent& extent = next->second;
    const Bytes from = std::max(extent.offset, request.offset);
    const Bytes to = std::min(extent.offset + extent.length, request.end());
    if (extent.device != request.device || from >= to) continue;
    gone.push_back(part_of(extent, extent.file_offset + (from - extent.offset),
                           extent.file_offset + (to - extent.offset)));
  }
  for (const Annotation::Extent& part : gone) {
    cut_out(part.file, part.file_offset, end_in_file(part));
  }
}

Backlog::Extents::iterator Backlog::cut_out(FileId file, Bytes from, Bytes to) {
  auto next = first_ending_after(file, from);
  while (next != extents_.end() && next->first < std::pair(file, to)) {
    const Annotation::Extent old = next->second;
    next = extents_.erase(next);
    if (old.file_offset < from) {
      extents_.emplace_hint(next, std::pair(file, old.file_offset),
                            part_of(old, old.file_offset, from));
    }
    if (end_in_file(old) > to) {
      next = extents_.emplace_hint(next, std::pair(file, to), part_of(old, to, end_in_file(old)));
    }
  }
  return next;
}

Backlog::Extents::iterator Backlog::first_ending_after(FileId file, Bytes file_offset) {
  const auto next = extents_.lower_bound({file, file_offset});
  if (next == extents_.begin()) return next;
  const Annotation::Extent& before = std::prev(next)->second;
  return before.file == file && end_in_file(before) > file_offset ? std::prev(next) : next;
}

}  // namespace postcache
