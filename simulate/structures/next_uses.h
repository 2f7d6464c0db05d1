#pragma once

#include <algorithm>
#include <vector>

#include "simulate/stream/future.h"
#include "simulate/structures/number_set.h"

namespace postcache {

// Pages in the order of their next use, each known by the time of that use. A page is not taken
// out when that time comes: while any page has a use ahead, a past time is never the largest.
class NextUses {
 public:
  explicit NextUses(const Future& future)
      : future_(future), end_(static_cast<uint32_t>(future.references())) {
    times_left_.reserve(end_);
  }

  // Adds the page that is referenced at `now`. False if it has no next use.
  bool push(PageId page, uint64_t now) {
    const uint64_t last = future_.references() - 1;
    const uint64_t coming = future_.next_use(std::min(now + kLookAhead, last));
    times_left_.prefetch(end_ - static_cast<uint32_t>(std::min(coming, last)));
    return add(page, future_.next_use(now));
  }

  // Adds a page that comes in unasked, after `drops` events that drop pages and just before the
  // reference at `now`. Likewise.
  bool push_prefetched(PageId page, uint64_t now, uint64_t drops) {
    if (page >= last_known_use_.size()) last_known_use_.resize(size_t{page} * 2);
    uint32_t& known = last_known_use_[page];
    uint32_t time = std::max(future_.first_use(page, drops), known);
    for (; time < now; time = future_.next_use(time)) known = time;
    return add(page, time);
  }

  // REQUIRES: some page has a use ahead.
  PageId pop_furthest() {
    const uint32_t time = end_ - times_left_.pop_min();
    const Use& recent = recent_[time % kRecent];
    if (recent.time == time) [[likely]]
      return recent.page;
    return future_.page_at(time);
  }

  // Furthest first.
  std::vector<PageId> pages(uint64_t now) const {
    std::vector<PageId> all;
    for (NumberSet left = times_left_; !left.empty() && end_ - left.min() >= now;) {
      all.push_back(future_.page_at(end_ - left.pop_min()));
    }
    return all;
  }

 private:
  struct Use {
    uint32_t time = 0;  // which is no page's next use
    PageId page = kNoPage;
  };
  static constexpr uint64_t kLookAhead = 24;
  static constexpr size_t kRecent = 1 << 12;

  bool add(PageId page, uint32_t time) {
    if (time == Future::kNever) return false;
    times_left_.insert(end_ - time);
    recent_[time % kRecent] = {time, page};
    return true;
  }

  const Future& future_;
  uint32_t end_;
  NumberSet times_left_;  // from each use to the end of the trace
  // The furthest page was mostly added a moment ago, and asking the Future would wait for memory.
  std::vector<Use> recent_ = std::vector<Use>(kRecent);
  std::vector<uint32_t> last_known_use_;  // by page, so that no chain of uses is followed twice
};

}  // namespace postcache
