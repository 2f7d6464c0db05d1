#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <type_traits>
#include <vector>

#include "simulate/page.h"
#include "trace/pages/prefetch.h"
#include "trace/pages/zeroed_memory.h"

namespace postcache {

template <class T>
class PageMap;

// The pages seen so far. It keeps every PageMap made from it large enough for all of them.
// REQUIRES: the maps live for as long as it is grown.
class PageSpace {
  static constexpr size_t kPrefetchedMaps = 4;

 public:
  PageSpace() = default;
  PageSpace(const PageSpace&) = delete;
  PageSpace& operator=(const PageSpace&) = delete;

  // Makes ids up to `last` valid. References into the maps do not survive this.
  void grow(PageId last) {
    last_page_ = last;
    for (const Map& map : maps_) map.memory->grow((size_t{last} + 1) * map.entry_bytes);
  }
  PageId last_page() const { return last_page_; }

  // Starts loading a page's entries in the first few maps. Valid until the next grow().
  class Prefetcher {
   public:
    explicit Prefetcher(const PageSpace& space) {
      // Two maps are always loaded, and a null address would cost a walk of the page tables.
      maps_.fill({reinterpret_cast<const char*>(&space), 0});
      for (const Map& map : space.maps_) {
        if (count_ == maps_.size() || map.is_idle) continue;
        maps_[count_++] = {static_cast<char*>(map.memory->data()), map.entry_bytes};
      }
    }
    void operator()(PageId page) const {
      const auto load = [&](size_t i) { prefetch_line(maps_[i].first + page * maps_[i].second); };
      load(0);
      load(1);
      if (count_ <= 2) [[likely]]
        return;
      load(2);
      if (count_ > 3) load(3);
    }

   private:
    std::array<std::pair<const char*, size_t>, kPrefetchedMaps> maps_;
    size_t count_ = 0;
  };

  // The same for several pages. Give it at most kPrefetchBatch at a time, since the processor drops
  // what it has no room to wait for.
  static constexpr size_t kPrefetchBatch = 64;
  void prefetch(std::span<const Reference> references) const {
    const Prefetcher prefetcher(*this);
    for (const Reference reference : references) prefetcher(reference.page());
  }

 protected:
  // A type of its own, so that the compiler knows that a store to one changes no other number.
  enum class Flags : uint8_t {};
  // Lets PageBits have all but the lowest `own_bits` of `flags`.
  void share_flags(const PageMap<Flags>& flags, unsigned own_bits);

 private:
  template <class T>
  friend class PageMap;
  template <unsigned kBits>
  friend class PageBits;
  friend class QueueSet;

  struct Map {
    ZeroedMemory* memory;
    size_t entry_bytes;
    bool is_idle = false;  // nothing uses it yet, so it is not prefetched
  };

  void add(Map map) {
    map.memory->stagger(maps_.size() % 7 * 576);
    maps_.push_back(map);
    grow(last_page_);
  }
  template <class T>
  void set_idle(const PageMap<T>& map, bool is_idle) {
    std::ranges::find(maps_, &map.memory_, &Map::memory)->is_idle = is_idle;
  }

  std::vector<Map> maps_;
  PageId last_page_ = kNoPage;
  // The map of Flags that the next PageBits may share, and how many of its bits are taken.
  const ZeroedMemory* open_flags_ = nullptr;
  unsigned taken_bits_ = 8;
};

// A value for every page, resident or not, and for kNoPage. Each starts as all zero bytes: 0,
// false, kNoPage, or an enum's first name. Default member initialisers are not run.
template <class T>
class PageMap {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit PageMap(PageSpace& space) { space.add({&memory_, sizeof(T)}); }

  T& operator[](PageId page) { return static_cast<T*>(memory_.data())[page]; }
  const T& operator[](PageId page) const { return static_cast<const T*>(memory_.data())[page]; }

 private:
  friend class PageSpace;

  ZeroedMemory memory_;
};

inline void PageSpace::share_flags(const PageMap<Flags>& flags, unsigned own_bits) {
  open_flags_ = &flags.memory_;
  taken_bits_ = own_bits;
}

}  // namespace postcache
