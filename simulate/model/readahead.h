#pragma once

#include <vector>

#include "simulate/cache_model.h"
#include "simulate/model/page_files.h"

namespace postcache {

// Linux 6.1's readahead for read(), from mm/readahead.c and mm/filemap.c. It is driven by misses
// and by what is cached around them, so each cache has its own.
class Readahead {
 public:
  Readahead(Cache& cache, const PageFiles& files, const CacheModel& model);

  struct Plan {
    std::span<const PageId> ahead;  // to be read just after the call; valid until the next plan
    bool rereads = false;           // for Cache::rereading(), at the call's first page
  };
  // Call it before a call's references are served. A call that has no `reader` reads nothing ahead.
  Plan plan(FileNumber reader, std::span<const Reference> call);
  // A use found that the page is not resident. Its mark left the cache with it.
  void missed(PageId page) { marked_.set(page, 0); }

 private:
  // struct file_ra_state, but one for each file: a trace has no descriptors.
  struct Window {
    PageAddress start = 0;
    uint64_t size = 0;
    uint64_t after_mark = 0;                    // its marked page and those that follow
    PageAddress previous_end = UINT64_MAX / 2;  // of the file's latest read
    bool has_read_ahead = false;
  };

  bool move_window(Window& window, PageAddress at, bool is_marked) const;
  void open_window(Window& window, PageAddress at) const;
  void fetch(PageAddress first, PageAddress end, PageAddress mark);
  uint64_t grown(uint64_t size) const;
  PageId page_at(PageAddress address) const;
  bool holds(PageId page) const { return cache_.resident(page) || planned_[page] != 0; }

  const Cache& cache_;
  const PageFiles& files_;
  uint64_t largest_window_;
  std::vector<Window> windows_;  // by file
  PageBits<> marked_;            // PG_readahead: reading this page fetches the next window

  // Of the read being planned.
  FileNumber file_ = kUnknownFile;
  std::span<const Reference> call_;
  PageAddress first_ = 0;
  PageAddress end_ = 0;
  PageBits<> planned_;  // counts as cached while the rest of the read is planned
  std::vector<PageId> ahead_;
};

}  // namespace postcache
