#pragma once

#include <algorithm>
#include <vector>

#include "simulate/cache.h"
#include "simulate/cache_model.h"
#include "simulate/model/page_files.h"
#include "simulate/stream/block.h"
#include "simulate/structures/queue.h"

namespace postcache {

// Chooses the dirty pages that are written before they are victims. The caller writes those that
// it takes, and calls forget() for a page that stops being dirty in any other way.
class WriteBack {
 public:
  // REQUIRES: `files` is given if the model has a dirty age.
  WriteBack(uint32_t capacity, const PageFiles* files, const CacheModel& model);

  // As for a PageSpace.
  void grow(PageId last);
  class Prefetcher {
   public:
    explicit Prefetcher(const WriteBack& owner)
        : keeps_ages_(owner.keeps_ages_),
          writes_batches_(owner.writes_batches()),
          of_ages_(owner.age_space_),
          of_recency_(owner.recency_space_) {}
    void operator()(Reference reference) const {
      if (keeps_ages_) of_ages_(reference.page() * (reference.is_write() ? 1U : 0U));
      if (writes_batches_) of_recency_(reference.page());
    }

   private:
    bool keeps_ages_;
    bool writes_batches_;
    PageSpace::Prefetcher of_ages_;
    PageSpace::Prefetcher of_recency_;
  };

  // A page was referenced, and is dirty.
  void touch(Reference reference) {
    const PageId page = reference.page();
    if (keeps_ages_ && reference.is_write() && !by_age_.contains(page)) {
      by_age_.push(page);
      if (age_ns_ > 0) dirtied_ns_[page] = now_ns_;
    }
    if (!writes_batches()) return;
    by_recency_.contains(page) ? by_recency_.renew(page) : by_recency_.push(page);
  }
  // The same as advance_to(), and touch() if the page is dirty, for each of these references, which
  // `cache` has served. REQUIRES: there are at most kMostTouches, the flusher does not wake, and
  // any page that has since stopped being dirty is forgotten next.
  static constexpr size_t kMostTouches = 256;
  void touch_all(const Block& block, size_t first, size_t end, const Cache& cache);
  // The page is not dirty, whether or not it was.
  void forget(PageId page);

  // Moves the clock on, though never back. Returns whether the periodic flusher has woken since.
  bool advance_to(uint64_t time_ns) {
    now_ns_ = std::max(now_ns_, time_ns);
    return age_ns_ > 0 && now_ns_ - woke_ns_ >= period_ns_;
  }
  // Every dirty page of the files that were too old when it last woke.
  std::vector<PageId> take_expired();

  // The flusher does nothing before that time, as long as there are at most that many writes.
  uint64_t quiet_until_ns() const {
    return age_ns_ > 0 ? woke_ns_ + std::min(period_ns_, UINT64_MAX - woke_ns_) : UINT64_MAX;
  }
  uint32_t quiet_writes() const { return most_dirty_ - by_age_.size(); }

  bool has_excess() const { return by_age_.size() > most_dirty_; }
  // The pages that have been dirty longest.
  std::vector<PageId> take_excess();

  bool writes_batches() const { return batch_ > 1; }
  // The next page for a batch that has `size` pages so far; kNoPage once it is complete.
  PageId take_companion(size_t size);

 private:
  const PageFiles* files_;
  uint64_t age_ns_;
  uint64_t period_ns_;
  uint32_t most_dirty_;
  uint32_t batch_;
  bool keeps_ages_;
  uint64_t now_ns_ = 0;
  uint64_t woke_ns_ = 0;
  PageSpace age_space_;
  QueueSet age_set_{age_space_};
  Queue by_age_{age_set_};  // every dirty page, if it keeps ages
  PageMap<uint64_t> dirtied_ns_{age_space_};
  PageSpace recency_space_;
  QueueSet recency_set_{recency_space_};
  Queue by_recency_{recency_set_};  // every dirty page, if it writes batches
};

}  // namespace postcache
