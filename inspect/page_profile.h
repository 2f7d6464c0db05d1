#pragma once

#include <array>
#include <map>
#include <vector>

#include "simulate/curve/lru_stack.h"
#include "trace/pages/page_index.h"

namespace postcache {

// How a trace's reads and writes, direct ones included, fall on pages.
struct PageProfile {
  uint64_t references = 0;
  uint64_t distinct = 0;
  uint64_t read = 0;  // distinct pages
  uint64_t written = 0;
  // For each number of references, how many pages have it.
  std::map<uint64_t, uint64_t> pages_by_references;
  // A reuse's distance is the number of other pages referenced since its page last was. Entry i
  // counts distances of i bits: the reuses that LRU hits with 2^i pages and not with half as many.
  std::array<uint64_t, 65> reuses{};

  // The references to the most used `percent` of the pages, rounded up to a whole page.
  uint64_t references_to_hottest(uint64_t percent) const;
};

class PageProfiler {
 public:
  explicit PageProfiler(Bytes page_size) : page_size_(page_size) {}

  // REQUIRES: `request` is a read or a write, and `is_write` says which.
  void add(const Request& request, bool is_write);
  // REQUIRES: it is called once.
  PageProfile finish();

 private:
  struct Use {
    uint64_t references : 62;
    bool read : 1;
    bool written : 1;
  };
  struct Waiting {
    PageAddress address;
    PageId page;  // once it has been looked up
    bool is_write;
  };

  void look_up_waiting();
  void count_waiting();

  Bytes page_size_;
  // References are counted in batches, so that their waits for memory overlap.
  std::vector<Waiting> waiting_;
  AddressTable addresses_;
  PageIndex index_{addresses_};
  PageSpace space_;
  LruStack stack_{space_};
  PageMap<Use> uses_{space_};
  PageProfile profile_;
};

}  // namespace postcache
