#include "simulate/curve/lru_curve.h"

#include <algorithm>

namespace postcache {

void LruCurve::consume(const Block& block) {
  space_.grow(block.last_page);
  by_size_.resize(size_t{block.last_page} + 2);
  const auto run = [&](size_t first, size_t end) {
    const PageSpace::Prefetcher prefetch(space_);
    for (size_t i = first; i < end; ++i) {
      prefetch(block.references[std::min(i + 8, end - 1)].page());
      const Reference reference = block.references[i];
      const PageId page = reference.page();
      const uint32_t depth = stack_.depth(page);
      add(&CacheCounts::misses, 1, depth);
      if (reference.needs_content()) add(&CacheCounts::miss_reads, 1, depth);
      const uint32_t level = settle(page, depth);
      dirty_level_[page] = reference.is_write() ? 1 : level;
      stack_.move_to_top(page);
    }
  };
  block.in_order(run, [&](const Event& event) {
    const Event::Effect effect = event.effect();
    for (const PageId page : block.pages_of(event)) {
      if (effect.writes_back) clean(page, &CacheCounts::sync_writes);
      if (!effect.drops) continue;
      clean(page, &CacheCounts::discarded_dirty_pages);
      stack_.discard(page);
    }
  });
}

void LruCurve::finish() {
  for (PageId page = 1; page <= space_.last_page(); ++page) clean(page, &CacheCounts::final_writes);
  for (size_t size = 1; size < by_size_.size(); ++size) {
    for (const Counter counter : kCacheCounters) {
      by_size_[size].*counter += by_size_[size - 1].*counter;
    }
  }
}

const CacheCounts& LruCurve::at(Pages size) const {
  return by_size_[std::min<size_t>(size.count, by_size_.size() - 1)];
}

void LruCurve::add(Counter counter, uint32_t from_size, uint32_t below_size) {
  ++(by_size_[from_size].*counter);
  if (below_size != LruStack::kAbsent) --(by_size_[below_size].*counter);
}

// Counts the writes of the caches that have evicted the page, and returns its new dirty level.
uint32_t LruCurve::settle(PageId page, uint32_t depth) {
  const uint32_t level = dirty_level_[page];
  if (level == 0 || level >= depth) return level;
  add(&CacheCounts::evict_writes, level, depth);
  return depth;
}

void LruCurve::clean(PageId page, Counter counter) {
  if (dirty_level_[page] == 0) return;
  add(counter, settle(page, stack_.depth(page)), LruStack::kAbsent);
  dirty_level_[page] = 0;
}

}  // namespace postcache
