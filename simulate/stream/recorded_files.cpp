#include "simulate/stream/recorded_files.h"

#include <bit>

#include "trace/annotation_fields.h"

namespace postcache {
namespace {

uint64_t pages_up_to(Bytes end, Bytes page_size) { return round_up(end, page_size) / page_size; }

}  // namespace

void RecordedFiles::grow() {
  FileTracker::grow();
  space_.grow(addresses_.last_page());
}

RecordedFiles::File& RecordedFiles::file_with(FileId id) {
  if (latest_file_ == nullptr || latest_file_->first != id) {
    latest_file_ = &*files_.try_emplace(id).first;
  }
  return latest_file_->second;
}

OpenFiles::Entry& RecordedFiles::open_file(OpenFileId id, FileId file) {
  const File& known = file_with(file);
  const FileNumber number = owners_.file_of({.file = file, .device = known.device});
  OpenFiles::Entry& open = open_files_.find(id, number, known.device);
  open.reader.first_index = 0;
  open.reader.largest_order = known.largest_order;
  return open;
}

bool RecordedFiles::is_hole(PageAddress address) const {
  return !holes_.empty() && holes_.piece_at(address, address + 1).target;
}

void RecordedFiles::annotate(const Annotation& annotation, Block& block) {
  match(
      annotation.what, [&](const Annotation::Kernel& kernel) { open_files_.set_kernel(kernel); },
      [&](const Annotation::Device& device) { open_files_.set_device(device); },
      [&](const Annotation::FileSize& resized) {
        File& file = file_with(resized.file);
        file.size = resized.size;
        const uint64_t pages =
            std::clamp<uint64_t>(resized.largest_folio / model_.page_size, 1, 512);
        file.largest_order = static_cast<uint8_t>(std::bit_width(pages) - 1);
      },
      [&](const Annotation::Extent& extent) { add_extent(extent); },
      [&](const Annotation::Advice& advice) {
        if (model_.advice) advise(advice, annotation.time_ns, block);
      },
      [&](const Annotation::Close& close) { open_files_.close(close.open_file); },
      [&](const Annotation::WriteBack& written) {
        if (!model_.advice || written.file == kNoFile) return;
        std::vector<PageId> pages = owners_.take_unsynced({.file = written.file});
        addresses_.sort_by_address(pages);
        block.add_event(Event::Sync{}, block.now(annotation.time_ns), pages);
      },
      [](const Annotation::ThreadStart&) {}, [](const Annotation::ThreadEnd&) {});
}

void RecordedFiles::add_extent(const Annotation::Extent& extent) {
  const auto address_at = [&](uint64_t number) {
    return page_address(extent.device, std::min(number, kPagesPerDevice - 1));
  };
  const Bytes page = model_.page_size;
  const Bytes end = extent.offset + extent.length;
  const PageAddress first = address_at(extent.offset / page);
  const PageRange pages{first, address_at(pages_up_to(end, page)) - first};
  if (extent.length == Bytes{0}) return;
  if (extent.empty) {
    // A page that is only partly in a hole holds data.
    const PageAddress whole = address_at(pages_up_to(extent.offset, page));
    if (whole < address_at(end / page)) holes_.fill(whole, address_at(end / page), whole);
  } else {
    holes_.erase(first, first + pages.count);
    note_uncached_data(pages);
  }
  if (!model_.prefetches()) return;
  File& file = file_with(extent.file);
  file.device = extent.device;
  file.layout.place(extent.file_offset / page, pages);
}

void RecordedFiles::use(const Touch& touch, std::span<const PageAddress> addresses, size_t position,
                        Block& block) {
  const auto& [request, origin, range] = touch;
  File& file = file_with(request.file);
  file.device = request.device;
  if (can_lengthen_file(request)) {
    file.size = std::max(file.size, origin.file_offset + request.length);
  }
  if (!request.has(flag::kMapped) || request.file == kNoFile) {
    return use_in_call(touch, addresses, position, block);
  }
  // Each page of a mapping is touched on its own.
  for (size_t i = 0; i < addresses.size(); ++i) {
    latest_ = {.began = {request.time_ns, static_cast<uint32_t>(position + i)}};
    use_page(touch, addresses[i], block.references[position + i], block);
    if (model_.readahead > Bytes{0}) add_fault(touch, addresses[i], block);
  }
}

void RecordedFiles::use_in_call(const Touch& touch, std::span<const PageAddress> addresses,
                                size_t position, Block& block) {
  const auto& [request, origin, range] = touch;
  const bool continues =
      addresses.front() != range.first ||
      (request.time_ns == latest_.began.time_ns && request.time_ns != 0 && position > 0 &&
       request.op == latest_.op && origin == latest_.next_piece &&
       (block.events.empty() || block.events.back().position <= latest_.began.position));
  if (!continues) latest_.began = {request.time_ns, static_cast<uint32_t>(position)};
  latest_.op = request.op;
  latest_.next_piece = origin;
  latest_.next_piece.file_offset += request.length;

  bool all_new = true;
  for (size_t i = 0; i < addresses.size(); ++i) {
    Reference& reference = block.references[position + i];
    all_new &= owners_.owner(reference.page()) == kUnknownFile;
    use_page(touch, addresses[i], reference, block);
  }
  if (model_.readahead == Bytes{0}) return;
  const bool reads_file = request.op == Op::read && request.file != kNoFile;
  OpenFiles::Entry* open = reads_file ? &open_file(origin.open_file, request.file) : nullptr;
  if (!continues) {
    begin_call(reads_file ? Call::Kind::read : Call::Kind::plain, open, latest_.began, block);
  }
  block.calls.back().add_pages(addresses.size());

  const File& file = file_with(request.file);
  if (open == nullptr || file.layout.is_all_in_reach()) return;
  const uint64_t index = index_of(touch, addresses.front());
  const bool may_miss_midway = continues || (addresses.size() > 1 && !all_new);
  if (!may_miss_midway && is_isolated(open->reader, file, index, addresses.size())) return;
  const uint64_t reach = open->reach_after(block.calls.back().pages());
  bring_into_reach(request.file, index - (block.calls.back().pages() - addresses.size()),
                   index + addresses.size() + reach, latest_.began, block);
}

void RecordedFiles::use_page(const Touch& touch, PageAddress address, Reference& reference,
                             Block& block) {
  const Request& request = touch.request;
  const PageId page = reference.page();
  unused_count_ -= unused_[page];
  unused_.set(page, 0);
  const bool was_hole = is_hole(address);
  const uint64_t index = index_of(touch, address);
  if (model_.prefetches() && request.file != kNoFile && owners_.owner(page) == kUnknownFile) {
    file_with(request.file).layout.place(index, {address, 1});
  }
  if (request.op == Op::read) {
    if (was_hole) reference = Reference(page, Access::read_hole);
    if (owners_.read(page, request)) announce(page, index, was_hole, latest_.began, block);
    return;
  }
  if (was_hole) holes_.erase(address, address + 1);
  if (model_.read_before_write && !was_hole && is_partial(request, address) &&
      (request.has(flag::kMapped) || holds_data(page, address))) {
    reference = Reference(page, Access::partial_write);
  }
  if (owners_.write(page, request) || was_hole) announce(page, index, false, latest_.began, block);
}

void RecordedFiles::add_fault(const Touch& touch, PageAddress address, Block& block) {
  OpenFiles::Entry& open = open_file(touch.origin.open_file, touch.request.file);
  const Call::Kind kind = touch.origin.executable ? Call::Kind::code_fault : Call::Kind::fault;
  begin_call(kind, &open, latest_.began, block);
  block.calls.back().add_pages(1);
  if (open.reader.fault_pattern == ReadPattern::random && kind == Call::Kind::fault) return;
  const uint64_t index = index_of(touch, address);
  bring_into_reach(touch.request.file,
                   index - std::min<uint64_t>(index, open.reader.window_pages / 2),
                   index + 1 + open.reach_after(1), latest_.began, block);
}

// Whether a read surely opens no window, whatever is cached: none of its pages can have a mark, and
// it cannot look sequential.
bool RecordedFiles::is_isolated(const Event::Reader& reader, const File& file, uint64_t index,
                                uint64_t pages) const {
  if (!file.layout.is_out_of_reach(index, index + pages)) return false;
  if (reader.reads_at_random) return true;
  return index > 0 && pages <= reader.window_pages &&
         known_pages(file, index - std::min<uint64_t>(index, 2), index).empty();
}

void RecordedFiles::bring_into_reach(FileId id, uint64_t first, uint64_t end, Event::Moment at,
                                     Block& block) {
  FileLayout& layout = file_with(id).layout;
  if (layout.is_all_in_reach()) return;
  std::vector<PageId> pages;
  layout.bring_into_reach(first, end, [&](uint64_t index, PageRange range) {
    const PageId known = addresses_.last_page();
    index_.reserve_more(range.count);
    pages.clear();
    for (uint64_t i = 0; i < range.count; ++i) pages.push_back(index_.number(range.first + i));
    grow();
    unused_count_ += addresses_.last_page() - known;
    const Request owner{.file = id, .device = device_of(range.first)};
    for (uint64_t i = 0; i < range.count; ++i) {
      if (pages[i] > known) unused_.set(pages[i], 1);
      if (!owners_.read(pages[i], owner)) continue;
      announce(pages[i], index + i, is_hole(range.first + i), at, block);
    }
  });
}

std::vector<PageId> RecordedFiles::known_pages(const File& file, uint64_t first,
                                               uint64_t end) const {
  std::vector<PageId> pages;
  file.layout.for_each(first, end, [&](uint64_t /*index*/, PageRange range) {
    const std::vector<PageId> more = index_.pages_in(range);
    pages.insert(pages.end(), more.begin(), more.end());
  });
  return pages;
}

// generic_fadvise(), and madvise() where it concerns the cache
void RecordedFiles::advise(const Annotation::Advice& advice, uint64_t time_ns, Block& block) {
  using Kind = Annotation::Advice::Kind;
  OpenFiles::Entry& open = open_file(advice.open_file, advice.file);
  const File& file = file_with(advice.file);
  const Bytes page = model_.page_size;
  const Bytes end = advice.file_offset + advice.length;
  switch (advice.kind) {
    case Kind::normal:
      return open.set_pattern(ReadPattern::normal, advice.mapped);
    case Kind::random:
      return open.set_pattern(ReadPattern::random, advice.mapped);
    case Kind::sequential:
      return open.set_pattern(ReadPattern::sequential, advice.mapped);
    case Kind::will_need: {
      const uint64_t first = advice.file_offset / page;
      const uint64_t most = std::max(open.reader.window_pages, open.reader.request_pages);
      const uint64_t last = std::min(pages_up_to(end, page), first + most);
      if (advice.length == Bytes{0}) return;
      bring_into_reach(advice.file, first, last, block.now(time_ns), block);
      return block.add_event(Event::WillNeed{}, block.now(time_ns), known_pages(file, first, last));
    }
    case Kind::dont_need: {
      // A page that is partly kept is kept, unless the rest of it is past the file's end.
      std::vector<PageId> pages =
          known_pages(file, pages_up_to(advice.file_offset, page),
                      end >= file.size ? pages_up_to(end, page) : end / page);
      addresses_.sort_by_address(pages);
      for (const PageId dropped : pages) {
        owners_.written_back(dropped);
        index_.mark_discarded(dropped);
      }
      return block.add_event(Event::DontNeed{}, block.now(time_ns), pages);
    }
    case Kind::no_reuse:
    case Kind::cold:
    case Kind::unmap:
      return;  // these only change a page's standing in Linux's own policy
  }
}

void RecordedFiles::pass_directly(const Touch& touch, std::span<const PageId> pages, Block& block) {
  const auto& [request, origin, range] = touch;
  if (request.op == Op::read) return;
  holes_.erase(range.first, range.first + range.count);
  note_uncached_data(range);
  File& file = file_with(request.file);
  file.size = std::max(file.size, origin.file_offset + request.length);
  if (model_.prefetches() && request.file != kNoFile)
    file.layout.place(index_of(touch, range.first), range);
  for (const PageId page : pages) {
    owners_.write_directly(page, request);
    const uint64_t index = index_of(touch, addresses_[page]);
    announce(page, index, false, block.now(request.time_ns), block);
  }
}

void RecordedFiles::discard(const Touch& touch) {
  FileTracker::discard(touch);
  const auto& [request, origin, range] = touch;
  holes_.erase(range.first, range.first + range.count);
  if (!model_.prefetches()) return;
  const uint64_t first = pages_up_to(origin.file_offset, model_.page_size);
  file_with(request.file).layout.remove(first, first + range.count);
}

std::vector<Request> RecordedFiles::without_holes(const Touch& read) const {
  std::vector<Request> parts;
  const PageRange range = read.range;
  holes_.for_each(range.first, range.first + range.count, [&](uint64_t at, RangeMap::Piece piece) {
    if (piece.target) return;
    const Bytes start = model_.page_size * number_of(at);
    Request& part = parts.emplace_back(read.request);
    part.offset = std::max(start, read.request.offset);
    part.length =
        std::min(start + model_.page_size * piece.length, read.request.end()) - part.offset;
  });
  return parts;
}

}  // namespace postcache
