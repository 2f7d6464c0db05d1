#include "simulate/stream/decoded_trace.h"

#include <unistd.h>

#include <cstring>

#include "base/error.h"

namespace postcache {

void DecodedTrace::consume(const Block& block) {
  references_ += block.references.size();
  entries_.push_back({size_, block.last_page, {}});
  Block::for_each_array(block, [&](const auto& array) {
    entries_.back().sizes.push_back(array.size());
    if (!array.empty()) append(std::as_bytes(std::span(array)));
  });
}

void DecodedTrace::append(std::span<const std::byte> bytes) {
  size_ += bytes.size();
  if (size_ <= memory_limit_.count) {
    memory_.grow_and_take(size_);
    std::memcpy(static_cast<char*>(memory_.data()) + in_memory_, bytes.data(), bytes.size());
    in_memory_ = size_;
    return;
  }
  if (!file_) file_.emplace("the decoded trace");
  write_fully(file_->fd, {reinterpret_cast<const char*>(bytes.data()), bytes.size()}, file_->name);
}

void DecodedTrace::fetch(uint64_t offset, std::span<std::byte> into) const {
  if (offset < in_memory_) {
    std::memcpy(into.data(), static_cast<const char*>(memory_.data()) + offset, into.size());
  } else if (pread(file_->fd.get(), into.data(), into.size(),
                   static_cast<off_t>(offset - in_memory_)) != std::ssize(into)) {
    fail_errno("cannot read {}", file_->name);
  }
}

const Block& DecodedTrace::read(size_t index, Block& scratch) const {
  const Entry& entry = entries_[index];
  uint64_t offset = entry.offset;
  const size_t* size = entry.sizes.data();
  Block::for_each_array(scratch, [&](auto& array) {
    array.resize(*size++);
    const auto bytes = std::as_writable_bytes(std::span(array));
    if (!bytes.empty()) fetch(offset, bytes);
    offset += bytes.size();
  });
  scratch.last_page = entry.last_page;
  return scratch;
}

}  // namespace postcache
