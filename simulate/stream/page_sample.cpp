#include "simulate/stream/page_sample.h"

#include <algorithm>
#include <cmath>

namespace postcache {

void PageSample::finish() {
  for (PageId page = 1; page <= space_.last_page(); ++page) {
    const uint64_t count = references_[page];
    ++pages_by_references_[count];
    sum_ += count;
    sum_of_squares_ += static_cast<double>(count) * static_cast<double>(count);
  }
  constexpr double kStandardDeviations = 3;
  most_by_chance_ = kStandardDeviations * std::sqrt(sum_of_squares_ * (1 - rate_)) / rate_;
}

double PageSample::shortfall(uint64_t all_references) const {
  return static_cast<double>(all_references) - static_cast<double>(sum_) / rate_;
}

// A sample seldom holds exactly its share of the references. Where all pages are alike, the
// shortfall has hits and misses in the sample's own proportion. Where a few pages are very popular,
// it is references to them, and so hits. The regression estimator covers both: the part that is
// misses is the slope of a page's misses over its references. Misses are not counted by page, so
// they are taken to be spread over the pages as evenly as their references allow.
double PageSample::estimate(uint64_t misses, uint64_t all_references) const {
  const auto all = static_cast<double>(all_references);
  if (misses == sum_) return all;
  auto misses_left = static_cast<double>(misses);
  auto pages_left = static_cast<double>(space_.last_page());
  double products = 0;
  for (const auto& [count, alike] : pages_by_references_) {
    const auto pages = static_cast<double>(alike);
    const double misses_each = std::min(static_cast<double>(count), misses_left / pages_left);
    misses_left -= misses_each * pages;
    pages_left -= pages;
    products += static_cast<double>(count) * misses_each * pages;
  }
  // The further a shortfall goes beyond chance, the more of it is due to pages that were not drawn.
  double like_sample = shortfall(all_references);
  if (like_sample > most_by_chance_) like_sample = most_by_chance_ * most_by_chance_ / like_sample;
  const double slope = products / sum_of_squares_;
  return std::clamp(static_cast<double>(misses) / rate_ + slope * like_sample, 1.0, all);
}

void PageSample::scale_up(TraceCounts& trace, CacheCounts& cache) const {
  const double distinct = estimate(trace.distinct_pages, trace.references);
  const double firsts = std::max(estimate(trace.first_references, trace.references), distinct);
  const double misses = std::max(estimate(cache.misses, trace.references), firsts);
  const double factor = misses / static_cast<double>(cache.misses);
  for (const auto counter : kCacheCounters) {
    cache.*counter = std::llround(static_cast<double>(cache.*counter) * factor);
  }
  trace.distinct_pages = std::llround(distinct);
  trace.first_references = std::llround(firsts);
  cache.misses = std::llround(misses);
  cache.miss_reads = std::min(cache.miss_reads, cache.misses);
}

}  // namespace postcache
