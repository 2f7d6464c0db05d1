#include "simulate/stream/inferred_files.h"

#include <array>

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
    latest_read_ = &open_files_.find(kNoOpenFile, file, 0);
    begin_call(Call::Kind::read, latest_read_, at, block);
  }
  block.calls.back().add_pages(addresses.size());
}

// No branch here depends on whether a request reads or writes, which is hard to predict.
size_t InferredFiles::use_routine(std::span<const Request* const> requests, size_t position,
                                  Block& block) {
  if (latest_read_ == nullptr || !latest_read_->is_announced) return 0;
  const FileNumber file = latest_read_->reader.file;
  std::array calls{Call(Call::Kind::read, latest_read_->reader.number), Call()};
  for (Call& call : calls) call.add_pages(1);
  const uint64_t page_size = model_.page_size.count;
  const Reference* const references = &block.references[position];
  size_t taken = 0;
  for (; taken < requests.size(); ++taken) {
    owners_.prefetch(references[std::min(taken + PageOwners::kAhead, requests.size() - 1)].page());
    const Request& request = *requests[taken];
    const PageId page = references[taken].page();
    if ((request.offset.count & (page_size - 1)) + request.length.count > page_size ||
        request.has(flag::kMetadata | flag::kMapped) || !owners_.is_in_part_of(page, request) ||
        owners_.owner(page) != file) {
      break;
    }
    const int writes = references[taken].is_write() ? 1 : 0;
    const int is_whole = request.length.count == page_size ? 1 : 0;
    if (writes > (is_whole & (owners_.is_unsynced(page) ? 1 : 0))) break;
    block.calls.push_back(calls[writes]);
  }
  return taken;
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
