#pragma once

#include "base/block_set.h"
#include "simulate/cache_model.h"
#include "simulate/stream/address_table.h"
#include "simulate/stream/block.h"
#include "simulate/stream/page_owners.h"

namespace postcache {

// Works out, for the decoder, what the model needs to know about files: which file each page is
// part of, where each call begins, and whether a write finds data in its page. It adds to a block
// only what the model asks for.
class FileTracker {
 public:
  explicit FileTracker(const CacheModel& model) : model_(model) {}

  PageOwners& owners() { return owners_; }
  // If not, the owners need be told only of writes, for the sake of syncs.
  bool follows_every_use() const { return model_.needs_files() || model_.read_before_write; }

  // A cached request is still to come, and it is the first to use the pages from `first` to `last`,
  // if any.
  void foresee(const Request& request, PageId first, PageId last, Block& block);
  // The block's reference at `position` is to the page at `address`, for `request`. `repeats`
  // counts it and the like references after it, each of which is a request of its own.
  void use(const Request& request, PageAddress address, size_t position, uint32_t repeats,
           Block& block);
  // For these two, `pages` are the known pages of `range`.
  void pass_directly(const Request& request, PageRange range, std::span<const PageId> pages,
                     Block& block);
  void discard(PageRange range, std::span<const PageId> pages);

 private:
  PageAddress first_page_of(const Request& request) const;
  bool must_read_first(const Request& write, PageId page, PageAddress address) const;
  void announce_owner(PageId page, size_t position, uint64_t time_ns, Block& block) const;

  CacheModel model_;
  PageOwners owners_;
  BlockSet moved_directly_;  // pages that hold data, though the cache never saw it
  size_t call_position_ = 0;
};

}  // namespace postcache
