#pragma once

#include <sys/mman.h>

#include <span>
#include <utility>
#include <vector>

#include "base/random.h"
#include "trace/page_keys.h"

namespace postcache {

// A hash table from page to Value, in which Value{} marks a free slot.
template <class Value>
class PageTable {
 public:
  // Calls `visit(index, Value&)` for each of `keys`, in order. A new page has Value{}, and `visit`
  // must leave another value. Keys come in batches so that their cache misses overlap.
  template <class Visit>
  void update(std::span<const PageKey> keys, Visit&& visit) {
    constexpr size_t kAhead = 16;
    for (size_t i = 0; i < keys.size(); ++i) {
      if (i + kAhead < keys.size()) __builtin_prefetch(&slots_[home(keys[i + kAhead])]);
      Slot* slot = &probe(keys[i]);
      if (slot->value == Value{}) {
        if (++size_ > slots_.size() / 4 * 3) {
          grow();
          slot = &probe(keys[i]);
        }
        slot->key = keys[i];
      }
      visit(i, slot->value);
    }
  }

 private:
  struct Slot {
    PageKey key = 0;
    Value value{};
  };

  size_t home(PageKey key) const { return mix64(key) >> shift_; }
  Slot& probe(PageKey key) {
    size_t at = home(key);
    while (slots_[at].key != key && slots_[at].value != Value{}) at = (at + 1) & mask_;
    return slots_[at];
  }
  void grow() {
    const std::vector<Slot> old = std::exchange(slots_, {});
    slots_.reserve(old.size() * 2);
    // Without huge pages, most of a lookup's time is a TLB miss. The advice may be refused.
    const auto start = reinterpret_cast<uintptr_t>(slots_.data()) & ~uintptr_t{4095};
    madvise(reinterpret_cast<void*>(start), slots_.capacity() * sizeof(Slot), MADV_HUGEPAGE);
    slots_.resize(old.size() * 2);
    mask_ = slots_.size() - 1;
    --shift_;
    for (const Slot& slot : old) {
      if (slot.value != Value{}) probe(slot.key) = slot;
    }
  }

  int shift_ = 54;
  size_t mask_ = ~size_t{0} >> shift_;
  std::vector<Slot> slots_ = std::vector<Slot>(mask_ + 1);
  size_t size_ = 0;
};

}  // namespace postcache
