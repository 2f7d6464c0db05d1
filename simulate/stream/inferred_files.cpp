#include "simulate/stream/inferred_files.h"

namespace postcache {

// Readahead fetches pages before their first use, so it must know of them early. A page whose first
// use is a read must have been part of the file all along.
void InferredFiles::foresee(const Touch& touch, Block& block) {
  const auto& [request, origin, range] = touch;
  const PageId known = addresses_.last_page();
  index_.reserve_more(range.count);
  for (uint64_t i = 0; i < range.count; ++i) index_.number(range.first + i);
  if (addresses_.last_page() > known) grow();
  if (range.count == 0 || request.has(flag::kMetadata)) return;
  if (request.file != kNoFile) {
    OpenFiles::Entry& open = open_files_.find(kNoOpenFile, owners_.file_of(request), 0);
    if (open.reader.first_index == Event::Reader::kNoStart) {
      open.reader.first_index = range.first;
      open.is_announced = false;
    }
  }
  if (request.op == Op::write) return;
  for (PageId page = known + 1; page <= addresses_.last_page(); ++page) {
    owners_.read(page, request);
    announce(page, addresses_[page], false, block.now(0), block);
  }
}

void InferredFiles::use(const Touch& touch, std::span<const PageAddress> addresses, size_t position,
                        Block& block) {
  const Request& request = touch.request;
  const bool writes = request.op == Op::write;
  const bool begins_call = addresses.front() == touch.range.first;
  if (begins_call) call_position_ = position;
  const Event::Moment at{request.time_ns, static_cast<uint32_t>(call_position_)};
  for (size_t i = 0; i < addresses.size(); ++i) {
    const PageId page = block.references[position + i].page();
    if (writes && model_.read_before_write && must_read_first(request, page, addresses[i])) {
      block.references[position + i] = Reference(page, Access::partial_write);
    }
    if (writes ? owners_.write(page, request) : owners_.read(page, request)) {
      announce(page, addresses[i], false, at, block);
    }
  }
  if (model_.readahead == Bytes{0}) return;
  if (begins_call && (writes || request.has(flag::kMetadata))) {
    begin_call(Call::Kind::plain, nullptr, at, block);
  } else if (begins_call) {
    const FileNumber file = owners_.owner(block.references[position].page());
    begin_call(Call::Kind::read, &open_files_.find(kNoOpenFile, file, 0), at, block);
  }
  block.calls.back().add_pages(addresses.size());
}

void InferredFiles::pass_directly(const Touch& touch, std::span<const PageId> pages, Block& block) {
  const auto& [request, origin, range] = touch;
  note_uncached_data(range);
  if (request.op == Op::read) return;
  for (const PageId page : pages) {
    if (!owners_.write_directly(page, request)) continue;
    announce(page, addresses_[page], false, block.now(request.time_ns), block);
  }
}

// A write from the first byte of a page that is not known to hold data is taken to extend the file,
// so that there is nothing to read.
bool InferredFiles::must_read_first(const Request& write, PageId page, PageAddress address) const {
  if (!is_partial(write, address)) return false;
  return write.has(flag::kMapped) || write.offset > model_.page_size * number_of(address) ||
         holds_data(page, address);
}

}  // namespace postcache
