#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

namespace postcache {

// The blocks from `first` up to, but not including, `end`.
struct BlockRange {
  uint64_t first = 0;
  uint64_t end = 0;
};

// A set of block or page numbers, as a bitmap that holds only the groups that have had a member.
// A trace scatters millions of single pages, for which a tree of intervals is many times slower.
class BlockSet {
 public:
  static constexpr uint64_t kGroup = 512;

  void insert(BlockRange range);
  void insert(uint64_t block);
  void erase(uint64_t block);
  uint64_t size() const { return size_; }
  bool contains(uint64_t block) const;
  // The first run of members at or after `from`, cut off at `limit`.
  // REQUIRES: UINT64_MAX is not a member. Threads that share the set call number() first.
  std::optional<BlockRange> next_run(uint64_t from, uint64_t limit = UINT64_MAX) const;

  // Numbers the members for rank().
  void number();
  // How many members are less than `block`. REQUIRES: the set has not changed since number().
  uint64_t rank(uint64_t block) const;

 private:
  struct Group {
    uint64_t members_before = 0;
    std::array<uint64_t, kGroup / 64> words{};

    // The first place at or after `from` whose bit is `wanted`; else kGroup.
    uint64_t find(bool wanted, uint64_t from) const;
  };

  // Inserts `bits` into the word that holds `block`.
  void insert_bits(uint64_t block, uint64_t bits);
  const std::vector<uint64_t>& sorted_keys() const;

  std::unordered_map<uint64_t, Group> groups_;
  // The keys of groups_, sorted only when their order is needed.
  mutable std::vector<uint64_t> keys_;
  mutable bool sorted_ = true;
  uint64_t size_ = 0;
};

}  // namespace postcache
