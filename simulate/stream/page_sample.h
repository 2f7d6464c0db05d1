#pragma once

#include <map>

#include "base/random.h"
#include "simulate/counts.h"
#include "simulate/structures/page_map.h"

namespace postcache {

// A share of a trace's pages, chosen by a hash of address and seed, and what its counts say about
// the whole. See Waldspurger, Park, Garthwaite and Ahmad, "Efficient MRC Construction with SHARDS".
class PageSample {
 public:
  // REQUIRES: 0 < rate < 1.
  PageSample(double rate, uint64_t seed)
      : rate_(rate), threshold_(static_cast<uint64_t>(rate * 0x1p64)), salt_(Random(seed).next()) {}

  bool keeps(PageAddress address) const { return mix64(address ^ salt_) < threshold_; }

  // Counts a reference to a page that is kept. REQUIRES: grow() has covered it.
  void count(PageId page) { ++references_[page]; }
  void grow(PageId last) { space_.grow(last); }
  // REQUIRES: this is the only call, and follows the last count().
  void finish();

  // Turns the sample's counts into estimates for the trace. `trace.references` is the trace's own
  // count already. REQUIRES: finish() was called, and the sample holds a page.
  void scale_up(TraceCounts& trace, CacheCounts& cache) const;
  // Whether it has far less than its share of that many references, so that the trace must have
  // popular pages which it lacks. REQUIRES: the same.
  bool lacks_popular_pages(uint64_t all_references) const {
    return shortfall(all_references) > most_by_chance_;
  }

 private:
  double shortfall(uint64_t all_references) const;
  double estimate(uint64_t misses, uint64_t all_references) const;

  double rate_;
  uint64_t threshold_;
  uint64_t salt_;
  PageSpace space_;
  PageMap<uint64_t> references_{space_};
  std::map<uint64_t, uint64_t> pages_by_references_;
  uint64_t sum_ = 0;
  double sum_of_squares_ = 0;
  double most_by_chance_ = 0;  // the shortfall that pages like the sampled ones can explain
};

}  // namespace postcache
