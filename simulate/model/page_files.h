#pragma once

#include <span>

#include "simulate/stream/event.h"
#include "simulate/structures/page_map.h"

namespace postcache {

// One simulation's view of the decoder's PageOwners, as of the events that it has been given.
class PageFiles {
 public:
  // index_of(), page_at() and page_before() work only if `by_index` is set.
  PageFiles(PageSpace& space, bool by_index);

  void follow(const Event& event, std::span<const PageId> pages);

  // Starts loading what follow() will need for an event that is soon to come.
  void prefetch(const Event& event) const {
    const auto* facts = std::get_if<Event::FileFacts>(&event.what);
    if (facts != nullptr) prefetch_line(&slot_at(hash_of(facts->file, facts->first_index)));
  }

  FileNumber file_of(PageId page) const { return places_[page].file; }
  uint64_t index_of(PageId page) const { return places_[page].index; }
  bool is_hole(PageId page) const { return places_[page].is_hole; }
  // kNoPage unless the file is known to have a page there.
  PageId page_at(FileNumber file, uint64_t index) const { return slot_of(file, index).page; }
  // The same as page_at(file, index - 1). It needs no search if `page` lies at `index`, which
  // matters because every miss of a read asks for it.
  PageId page_before(PageId page, FileNumber file, uint64_t index) const {
    const Place& place = places_[page];
    return place.is(file, index) && place.is_listed ? place.before : page_at(file, index - 1);
  }
  // A guess at that, for prefetching.
  PageId listed_before(PageId page) const { return places_[page].before; }

 private:
  struct Place {
    uint64_t index;
    FileNumber file;
    PageId before : 30;  // kept up to date while it is listed
    bool is_listed : 1;  // it has a slot, which it loses if another page is given its place
    bool is_hole : 1;

    bool is(FileNumber its_file, uint64_t its_index) const {
      return file == its_file && index == its_index;
    }
  };
  // Of a hash table with open addressing. The keys are in places_.
  struct Slot {
    uint32_t hash;
    PageId page;  // kNoPage if it was never used
  };
  static constexpr PageId kVacated = UINT32_MAX;
  // Neighbouring pages have neighbouring slots, this many at a time. A search steps past them all.
  static constexpr uint32_t kNeighbours = 16;

  static uint32_t hash_of(FileNumber file, uint64_t index) {
    const uint64_t once = (index / kNeighbours + (uint64_t{file} << 40)) * 0x9e3779b97f4a7c15ULL;
    return static_cast<uint32_t>(((once ^ once >> 32) * 0xbf58476d1ce4e5b9ULL >> 32) +
                                 index % kNeighbours);
  }
  Slot& slot_at(size_t position) const {
    return static_cast<Slot*>(slots_.data())[position & (slot_count_ - 1)];
  }
  // The slot of the page that is there, or else the unused one that ends the search.
  Slot& slot_of(FileNumber file, uint64_t index) const {
    const uint32_t hash = hash_of(file, index);
    for (size_t position = hash;; position += kNeighbours + 1) {
      Slot& slot = slot_at(position);
      if (slot.page == kNoPage) return slot;
      if (slot.hash == hash && slot.page != kVacated && places_[slot.page].is(file, index)) {
        return slot;
      }
    }
  }

  void move(PageId page, FileNumber file, uint64_t index);
  void unlist(PageId page);
  void link_next(const Place& place, PageId page);
  void take_slot(PageId page);
  void rebuild();

  const PageSpace& space_;
  bool by_index_;
  PageMap<Place> places_;
  ZeroedMemory slots_;
  size_t slot_count_ = 0;  // a power of two
  size_t used_slots_ = 0;  // including those that were vacated
};

}  // namespace postcache
