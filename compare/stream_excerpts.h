#pragma once

#include "advise/excerpt.h"
#include "results/results.h"

namespace postcache {

// The share of each of the rows' streams to time. It is 1 unless the fewest rounds of the whole
// streams would take longer than both `patience_ns` and --max-time on a typical SSD.
double share_within_reach(const std::vector<ResultRow>& rows, Bytes page_size,
                          const ReplayOptions& replay, uint64_t patience_ns);

// A replay in which the same share of each stream stands in for the whole.
class StreamExcerpts {
 public:
  // Throws Error unless the rows' streams hold what they count.
  StreamExcerpts(const std::vector<ResultRow>& rows, double share, Bytes page_size,
                 unsigned threads);
  // A further stream. REQUIRES: its excerpt has the same share.
  void add(ReplayInput input, std::shared_ptr<const Excerpt> excerpt);

  const std::vector<ReplayInput>& inputs() const { return inputs_; }
  const Excerpt& operator[](size_t input) const { return *excerpts_.at(input); }
  // Makes the times, and the numbers of requests, those of the whole streams.
  void scale_up(ReplayResult& replayed) const;

 private:
  double share_;
  std::vector<ReplayInput> inputs_;
  std::vector<std::shared_ptr<const Excerpt>> excerpts_;
};

}  // namespace postcache
