#pragma once

#include <array>
#include <vector>

#include "trace/pages/address_table.h"

namespace postcache {

// Numbers pages: the one hash table of a simulation, however many policies and sizes it has. A
// bucket is one line of the processor's cache, so that a prefetch brings nearly all that a look-up
// needs, and is searched without a branch. Most of a look-up's time is a TLB miss, so a slot holds
// only 32 bits of its address; the rest is checked in the AddressTable, once any address has more.
class PageIndex {
 public:
  explicit PageIndex(AddressTable& addresses);

  // Makes room for `count` more pages. Call it before that many calls of reference() or number().
  void reserve_more(size_t count);

  void prefetch(PageAddress address) const { prefetch_line(buckets() + home(address)); }

  // The page at `address`, numbered now if it is new.
  PageId reference(PageAddress address) {
    const PageId page = buckets()[home(address)].tagged(tag_of(address));
    return page - 1 < addresses_.last_page() && lies_at(page, address) ? page
                                                                       : reference_slowly(address);
  }

  // The most addresses that the next two functions take at once.
  static constexpr size_t kBatch = 1024;
  // The same as reference() on each in turn, but their waits for memory overlap.
  void reference_all(std::span<const PageAddress> addresses, PageId* pages);
  // Gives the pages at `addresses`, with kNoPage for the unknown ones and for a few of the others.
  void find_most(std::span<const PageAddress> addresses, PageId* pages) const;

  // Like reference(), but it counts as no reference, so the page's first is still to come.
  PageId number(PageAddress address);

  // The known pages of the range, in address order.
  std::vector<PageId> pages_in(PageRange range) const;

  // The page's content is gone, so its next reference is a first reference again.
  void mark_discarded(PageId page) {
    probe(addresses_[page]).page |= kDiscarded;
    any_discarded_ = true;
  }
  uint64_t first_references() const { return first_references_; }

 private:
  static constexpr PageId kDiscarded = 1U << 31;
  static constexpr size_t kSlots = 8;
  // Neighbouring pages have neighbouring buckets, this many at a time, which makes scans cheap.
  static constexpr uint32_t kNeighbours = 16;
  // Neighbours fill up together, so a full bucket overflows past them. This has no factor in common
  // with the number of buckets, which is 3 times a power of two.
  static constexpr size_t kOverflowStep = 17;

  // Slots fill in order.
  struct alignas(64) Bucket {
    std::array<uint32_t, kSlots> tags;
    std::array<PageId, kSlots> pages;  // kNoPage while the slot is free

    // The pages that have this tag, ORed together.
    PageId tagged(uint32_t tag) const {
      PageId page = kNoPage;
      for (size_t i = 0; i < kSlots; ++i) page |= pages[i] & -static_cast<PageId>(tags[i] == tag);
      return page;
    }
    uint32_t used() const {
      uint32_t count = 0;
      for (const PageId page : pages) count += page != kNoPage ? 1 : 0;
      return count;
    }
  };
  struct Slot {
    uint32_t& tag;
    PageId& page;
  };

  static uint32_t tag_of(PageAddress address) {
    return static_cast<uint32_t>(address) + static_cast<uint32_t>(address >> 32) * 0x9e3779b1U;
  }
  // `page` has the tag of `address`.
  bool lies_at(PageId page, PageAddress address) const {
    return (address_bits_ | address) >> 32 == 0 || addresses_[page] == address;
  }

  Bucket* buckets() const { return static_cast<Bucket*>(memory_.data()); }
  // It multiplies only 32-bit numbers, which vector instructions can do.
  static uint32_t home(PageAddress address, uint32_t bucket_count) {
    // One multiplication leaves some strides in clusters; folding between two does not.
    const uint32_t once = tag_of(address / kNeighbours) * 0x85ebca6bU;
    const uint32_t hash = (once ^ once >> 15) * 0xc2b2ae35U;
    return static_cast<uint32_t>(uint64_t{hash} * (bucket_count - kNeighbours + 1) >> 32) +
           static_cast<uint32_t>(address) % kNeighbours;
  }
  size_t home(PageAddress address) const {
    return home(address, static_cast<uint32_t>(bucket_count_));
  }
  size_t overflow_of(size_t bucket) const {
    const size_t next = bucket + kOverflowStep;
    return next < bucket_count_ ? next : next - bucket_count_;
  }
  class Walk;
  // The slot that holds `address`, or the free one where it belongs.
  Slot probe(PageAddress address) const;
  PageId reference_slowly(PageAddress address);
  void rebuild(size_t bucket_count);

  AddressTable& addresses_;
  ZeroedMemory memory_;
  size_t bucket_count_ = 0;
  PageAddress address_bits_ = 0;  // those set in any known address
  bool any_discarded_ = false;
  uint64_t first_references_ = 0;
};

}  // namespace postcache
