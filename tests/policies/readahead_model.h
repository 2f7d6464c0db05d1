#pragma once

// A naive model of one read() or one page fault, as mm/filemap.c and mm/readahead.c handle them and
// under their names. It includes none of the product.

#include <functional>

#include "tests/policies/model.h"

namespace postcache::model {

// struct file, with its struct file_ra_state
struct OpenFile {
  enum Pattern { normal, random, sequential };

  int64_t release = 1;  // of Linux 6
  int64_t ra_pages = 0;
  int64_t io_pages = 0;
  int64_t max_order = 0;
  int64_t first_index = 0;
  bool fmode_random = false;
  Pattern vm_flags = normal;

  int64_t start = 0;
  int64_t size = 0;
  int64_t async_size = 0;
  int64_t order = 0;
  int64_t mmap_miss = 0;
  int64_t prev_index = -100;
  bool has_read_ahead = false;
};

// What the kernel keeps about resident pages.
struct PageFlags {
  Numbers order;
  Set readahead;
  Set mapped;

  void forget(Page page) {
    order.erase(page);
    readahead.erase(page);
    mapped.erase(page);
  }
};

class KernelCall {
 public:
  // `page_at(index)` is kNone where the file has no page.
  KernelCall(OpenFile& file, PageFlags& flags, Model& cache, std::function<Page(int64_t)> page_at)
      : ra_(file), flags_(flags), cache_(cache), page_at_(std::move(page_at)) {}

  // These two return the pages that are fetched besides the call's own.
  List read(int64_t first, int64_t last);
  List fault(int64_t index, bool is_write, bool is_code);
  // Once the page that faulted and those others are resident.
  void finish_fault(int64_t index, bool is_write);

 private:
  bool cached(int64_t index) const;
  int64_t max_pages(int64_t wanted) const;
  int64_t get_next_ra_size(int64_t most) const;
  void add_folio(int64_t index, int64_t order, bool marked);
  void do_page_cache_ra(int64_t index, int64_t pages, int64_t lookahead);
  void page_cache_ra_order(int64_t order);
  void initial_readahead(int64_t index, int64_t wanted);
  bool try_context_readahead(int64_t index, int64_t wanted);
  bool move_past_cached(int64_t index, int64_t wanted);
  void ondemand_readahead(int64_t index, int64_t wanted, bool hit_marker, int64_t order);
  void page_cache_sync_ra(int64_t index, int64_t wanted);
  void page_cache_async_ra(int64_t index, int64_t wanted, int64_t order);
  int64_t clear_readahead(int64_t index);
  void do_sync_mmap_readahead(int64_t index, bool is_code);
  void do_fault_around(int64_t index);
  List fetched_besides(int64_t first, int64_t last);

  OpenFile& ra_;
  PageFlags& flags_;
  Model& cache_;
  std::function<Page(int64_t)> page_at_;
  List added_;  // indexes
};

}  // namespace postcache::model
