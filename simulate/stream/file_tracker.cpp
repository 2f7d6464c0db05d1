#include "simulate/stream/file_tracker.h"

#include <bit>

namespace postcache {

// A trace does not say where a file ends. A page whose first use is a read must have been part of
// the file all along.
void FileTracker::foresee(const Request& request, PageId first, PageId last, Block& block) {
  if (first <= last) owners_.grow(last);
  if (request.has(flag::kMetadata)) return;
  owners_.note_use(request, first_page_of(request));
  if (request.op == Op::write) return;
  for (PageId page = first; page <= last; ++page) {
    owners_.read(page, request);
    announce_owner(page, block.references.size(), 0, block);
  }
}

void FileTracker::use(const Request& request, PageAddress address, size_t position,
                      uint32_t repeats, Block& block) {
  const PageId page = block.references[position].page();
  const bool writes = request.op == Op::write;
  const bool begins_call = address == first_page_of(request);
  if (begins_call) call_position_ = position;
  if (writes && model_.read_before_write && must_read_first(request, page, address)) {
    block.references[position] = Reference(page, Access::partial_write);
  }
  if (writes ? owners_.write(page, request) : owners_.read(page, request)) {
    announce_owner(page, call_position_, request.time_ns, block);
  }
  if (model_.readahead == Bytes{0}) return;
  if (!begins_call) {
    ++block.calls.back().pages;
    return;
  }
  const bool reads_file = !writes && !request.has(flag::kMetadata);
  for (; repeats > 0; --repeats) {
    block.calls.push_back({1, reads_file ? owners_.owner(page) : kUnknownFile});
  }
}

void FileTracker::pass_directly(const Request& request, PageRange range,
                                std::span<const PageId> pages, Block& block) {
  if (model_.read_before_write) moved_directly_.insert({range.first, range.first + range.count});
  if (request.op == Op::read) {
    for (const PageId page : pages) owners_.written_back(page);
    return;
  }
  owners_.note_direct_write(request);
  for (const PageId page : pages) {
    if (!owners_.write_directly(page, request)) continue;
    announce_owner(page, block.references.size(), request.time_ns, block);
  }
}

void FileTracker::discard(PageRange range, std::span<const PageId> pages) {
  for (uint64_t from = range.first;
       const auto run = moved_directly_.next_run(from, range.first + range.count);) {
    for (from = run->first; from < run->end; ++from) moved_directly_.erase(from);
  }
  for (const PageId page : pages) owners_.discard(page);
}

PageAddress FileTracker::first_page_of(const Request& request) const {
  return page_address(request.device,
                      request.offset.count >> std::countr_zero(model_.page_size.count));
}

// A write from the first byte of a page that is not known to hold data is taken to extend the file,
// so that there is nothing to read.
bool FileTracker::must_read_first(const Request& write, PageId page, PageAddress address) const {
  const Bytes start = model_.page_size * number_of(address);
  if (write.offset > start) return true;
  if (write.end() >= start + model_.page_size) return false;
  return owners_.owner(page) != kUnknownFile || moved_directly_.contains(address);
}

// REQUIRES: no event of the block comes after `position`.
void FileTracker::announce_owner(PageId page, size_t position, uint64_t time_ns,
                                 Block& block) const {
  if (!model_.needs_files()) return;
  const Event::FileFacts facts = owners_.facts(page);
  const auto continues = [&](const Event& last) {
    const auto* earlier = std::get_if<Event::FileFacts>(&last.what);
    return earlier != nullptr && *earlier == facts && last.position == position &&
           last.time_ns == time_ns;
  };
  if (block.events.empty() || !continues(block.events.back())) {
    block.add_event({facts, time_ns}, {});
    block.events.back().position = static_cast<uint32_t>(position);
  }
  block.event_pages.push_back(page);
  ++block.events.back().page_count;
}

}  // namespace postcache
