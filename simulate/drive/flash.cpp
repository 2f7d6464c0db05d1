#include "simulate/drive/flash.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/memory.h"
#include "base/text.h"

namespace postcache {

Flash::Flash(const FlashOptions& options, const Footprint& footprint, Bytes page_size)
    : options_(options),
      footprint_(footprint),
      page_size_(page_size),
      full_by_valid_(options.block_pages + 1) {
  const uint64_t logical = options.size ? *options.size / page_size : footprint.size().count;
  if (logical < footprint.size().count) {
    fail("--ftl: a size of {} cannot hold the trace's footprint of {}",
         format_size(page_size * logical), format_size(to_bytes(footprint.size(), page_size)));
  }
  // Whole blocks, and room for at least one write.
  const auto wanted = std::max<uint64_t>(
      std::llround(static_cast<double>(logical) * (1 + options.spare)), logical + 1);
  const uint64_t blocks = (wanted - 1) / options.block_pages + 1;
  const uint64_t physical = blocks * options.block_pages;
  const Bytes tables{(logical + physical) * sizeof(Slot) + blocks * 3 * sizeof(uint32_t)};
  if (physical >= kUnmapped || tables > available_memory()) {
    fail("--ftl: a drive of {} pages is too large to model here; give a smaller size or spare",
         format_count(physical));
  }
  counts_.logical_pages = logical;
  counts_.physical_pages = physical;
  slot_of_.assign(logical, kUnmapped);
  page_in_.assign(physical, kUnmapped);
  blocks_.resize(blocks);
  for (uint32_t page = 0; page < logical; ++page) write(page);
  counts_.host_writes = 0;
}

void Flash::take(const Request& request) {
  // Data touches every page that it overlaps; a discard frees only those that it covers.
  const auto down = [this](Bytes offset) { return offset / page_size_; };
  const auto up = [this](Bytes offset) { return (offset + page_size_ - Bytes{1}) / page_size_; };
  const auto logical = [&](uint64_t number) {
    return static_cast<uint32_t>(footprint_.pages_before(request.device, number));
  };
  switch (request.op) {
    case Op::read:
      reads_ += up(request.end()) - down(request.offset);
      break;
    case Op::write: {
      const uint32_t first = logical(down(request.offset));
      const uint64_t end = first + (up(request.end()) - down(request.offset));
      for (uint32_t page = first; page < end; ++page) write(page);
      break;
    }
    case Op::discard: {
      const uint32_t end = logical(down(request.end()));
      for (uint32_t page = logical(up(request.offset)); page < end; ++page) invalidate(page);
      break;
    }
    case Op::sync:
      break;
  }
}

FlashCounts Flash::counts() const {
  const auto seconds = [](uint64_t count, uint64_t ns) {
    return static_cast<double>(count) * static_cast<double>(ns) / 1e9;
  };
  FlashCounts counts = counts_;
  counts.seconds = seconds(reads_ + counts.copies, options_.read_ns) +
                   seconds(counts.host_writes + counts.copies, options_.write_ns) +
                   seconds(counts.erases, options_.erase_ns);
  return counts;
}

void Flash::write(uint32_t page) {
  ++counts_.host_writes;
  invalidate(page);
  if (open_used_ == options_.block_pages) open_next_block();
  program(page);
}

void Flash::program(uint32_t page) {
  const Slot slot = open_ * options_.block_pages + open_used_++;
  slot_of_[page] = slot;
  page_in_[slot] = page;
  ++blocks_[open_].valid;
}

void Flash::invalidate(uint32_t page) {
  const Slot slot = std::exchange(slot_of_[page], kUnmapped);
  if (slot == kUnmapped) return;
  page_in_[slot] = kUnmapped;
  const BlockNumber number = slot / options_.block_pages;
  if (number != open_) unlist(number);
  --blocks_[number].valid;
  if (number != open_) list(number);
}

// The victim's valid pages wait in the controller while it is erased, and are written back to it.
// So no block is held in reserve, and `spare` is all usable, as the analytic models assume.
void Flash::open_next_block() {
  list(open_);
  open_used_ = 0;
  if (never_used_ < blocks_.size()) {
    open_ = never_used_++;
    return;
  }
  const auto has_blocks = [](const std::vector<BlockNumber>& same) { return !same.empty(); };
  open_ = std::find_if(full_by_valid_.begin(), full_by_valid_.end(), has_blocks)->back();
  unlist(open_);
  ++counts_.erases;
  counts_.copies += std::exchange(blocks_[open_].valid, 0);
  for (uint32_t i = 0; i < options_.block_pages; ++i) {
    const uint32_t page = std::exchange(page_in_[open_ * options_.block_pages + i], kUnmapped);
    if (page != kUnmapped) program(page);
  }
}

void Flash::list(BlockNumber number) {
  std::vector<BlockNumber>& same = full_by_valid_[blocks_[number].valid];
  blocks_[number].place = static_cast<uint32_t>(same.size());
  same.push_back(number);
}

void Flash::unlist(BlockNumber number) {
  std::vector<BlockNumber>& same = full_by_valid_[blocks_[number].valid];
  const uint32_t place = blocks_[number].place;
  same[place] = same.back();
  blocks_[same[place]].place = place;
  same.pop_back();
}

}  // namespace postcache
