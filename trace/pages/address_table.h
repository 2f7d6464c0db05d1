#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "trace/pages/page_id.h"
#include "trace/pages/prefetch.h"
#include "trace/pages/zeroed_memory.h"

namespace postcache {

// Neighbouring pages of one device.
struct PageRange {
  PageAddress first = 0;
  uint64_t count = 0;
};

// The address of each page. Entries never move, so simulations read those of earlier blocks while
// the decoder adds more.
class AddressTable {
 public:
  PageAddress operator[](PageId page) const { return entry(page); }
  void prefetch(PageId page) const { prefetch_line(&entry(page)); }

  void sort_by_address(std::span<PageId> pages) const;

  // For the decoder's thread.
  PageId last_page() const { return last_page_; }
  PageId add(PageAddress address) {
    const PageId page = ++last_page_;
    if (page == 1) parts_[0].grow(kPerPart * sizeof(PageAddress));
    if (page % kPerPart == 0) parts_[page / kPerPart].grow_and_take(kPerPart * sizeof(PageAddress));
    entry(page) = address;
    return page;
  }

 private:
  static constexpr size_t kPerPart = 1 << 18;

  PageAddress& entry(PageId page) const {
    return static_cast<PageAddress*>(parts_[page / kPerPart].data())[page % kPerPart];
  }

  std::vector<ZeroedMemory> parts_ = std::vector<ZeroedMemory>(kMaxPageId / kPerPart + 1);
  PageId last_page_ = kNoPage;
};

}  // namespace postcache
