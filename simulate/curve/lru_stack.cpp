#include "simulate/curve/lru_stack.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace postcache {

uint32_t LruStack::depth(PageId page) const {
  return slot_of_[page] == 0 ? kAbsent : depth_of_slot(slot_of_[page]);
}

void LruStack::move_to_top(PageId page) {
  if (next_slot_ >= vacant_.size() * 64) renumber();
  // The pages above move down as far as the first hole, which takes this page's old place.
  uint32_t vacated = slot_of_[page];
  if (!holes_.empty() && holes_.front() > vacated) {
    discard(page);
    std::pop_heap(holes_.begin(), holes_.end());
    vacated = holes_.back();
    holes_.pop_back();
  }
  if (vacated != 0) vacate(vacated);
  slot_of_[page] = next_slot_++;
}

void LruStack::discard(PageId page) {
  if (slot_of_[page] == 0) return;
  holes_.push_back(std::exchange(slot_of_[page], 0));
  std::push_heap(holes_.begin(), holes_.end());
}

uint32_t LruStack::depth_of_slot(uint32_t slot) const {
  uint32_t child = slot / 64;
  uint32_t vacancies = std::popcount(vacant_[child] >> slot % 64);
  for (const std::vector<Node>& level : levels_) {
    vacancies += level[child / kFanOut][child % kFanOut];
    child /= kFanOut;
  }
  return next_slot_ - slot - vacancies;
}

void LruStack::vacate(uint32_t slot) {
  uint32_t child = slot / 64;
  vacant_[child] |= uint64_t{1} << slot % 64;
  for (std::vector<Node>& level : levels_) {
    uint32_t* counts = level[child / kFanOut].data();
    const auto place = static_cast<int>(child % kFanOut);
    // A loop of fixed length becomes a few vector instructions, with no branch to mispredict.
    for (int i = 0; i < static_cast<int>(kFanOut); ++i) counts[i] += i < place ? 1 : 0;
    child /= kFanOut;
  }
}

// Closes up the vacant slots, so that memory follows the distinct pages and not the trace's length.
void LruStack::renumber() {
  const uint32_t end = vacant_.empty() ? 1 : depth_of_slot(0);
  for (PageId page = 1; page <= space_.last_page(); ++page) {
    if (slot_of_[page] != 0) slot_of_[page] = end - depth_of_slot(slot_of_[page]);
  }
  for (uint32_t& hole : holes_) hole = end - depth_of_slot(hole);
  next_slot_ = end;

  // Room in proportion to the pages makes renumbering them cheap for each reference. The upper
  // bound keeps the slots within 32 bits.
  const uint64_t room = std::clamp<uint64_t>(7ULL * space_.last_page(), 256, 1ULL << 31);
  vacant_.assign((end + room) / 64, 0);
  levels_.clear();
  for (size_t children = vacant_.size(); children > 1;) {
    children = (children + kFanOut - 1) / kFanOut;
    levels_.emplace_back(children);
  }
}

}  // namespace postcache
