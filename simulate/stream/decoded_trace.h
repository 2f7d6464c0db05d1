#pragma once

#include <optional>
#include <vector>

#include "base/temporary_file.h"
#include "simulate/stream/block.h"
#include "trace/pages/zeroed_memory.h"

namespace postcache {

// A decoded trace, kept to be played again. What exceeds `memory_limit` goes to a file.
class DecodedTrace final : public BlockConsumer {
 public:
  explicit DecodedTrace(Bytes memory_limit) : memory_limit_(memory_limit) {}

  void consume(const Block& block) override;

  // Once recording is over, any number of threads may read.
  size_t blocks() const { return entries_.size(); }
  uint64_t references() const { return references_; }
  // Block `index`, loaded into `scratch`.
  const Block& read(size_t index, Block& scratch) const;

 private:
  struct Entry {
    uint64_t offset;
    PageId last_page;
    std::vector<size_t> sizes;  // of the block's arrays
  };

  void append(std::span<const std::byte> bytes);
  void fetch(uint64_t offset, std::span<std::byte> into) const;

  Bytes memory_limit_;
  uint64_t references_ = 0;
  std::vector<Entry> entries_;
  // The arrays lie end to end: the first `in_memory_` bytes in memory, and the rest in the file.
  uint64_t size_ = 0;
  uint64_t in_memory_ = 0;
  ZeroedMemory memory_;
  std::optional<TemporaryFile> file_;
};

}  // namespace postcache
