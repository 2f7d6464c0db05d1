#pragma once

#include <array>
#include <vector>

#include "simulate/structures/page_map.h"

namespace postcache {

// Pages in order of recency, with their depths in logarithmic time. An LRU cache of c pages holds
// exactly the pages of depth up to c. A discarded page leaves a hole, which stands for a free frame
// in every cache that reaches it.
class LruStack {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  explicit LruStack(PageSpace& space) : space_(space), slot_of_(space) {}

  // From 1 for the most recent; kAbsent for a page that is not in the stack.
  uint32_t depth(PageId page) const;
  void move_to_top(PageId page);
  void discard(PageId page);

 private:
  static constexpr uint32_t kFanOut = 16;
  // For each child of a node, the vacant slots under its later siblings.
  using Node = std::array<uint32_t, kFanOut>;

  uint32_t depth_of_slot(uint32_t slot) const;
  void vacate(uint32_t slot);
  void renumber();

  // Each reference takes the next slot, from 1, and vacates the page's old one or a hole's. So a
  // depth is the number of slots from the page's onwards that were taken and are not vacant.
  PageSpace& space_;
  PageMap<uint32_t> slot_of_;
  std::vector<uint32_t> holes_;            // a max-heap
  std::vector<uint64_t> vacant_;           // a bit for each slot
  std::vector<std::vector<Node>> levels_;  // a tree over vacant_'s words, lowest level first
  uint32_t next_slot_ = 1;
};

}  // namespace postcache
