#pragma once

#include "advise/investigation.h"
#include "compare/stream_excerpts.h"

namespace postcache {

// The replay of an investigation: its short list, and beside that its proposals, each as an
// excerpt.
class AdviceTiming {
 public:
  // `rows` are those of the short list. Throws Error unless their streams hold what they count.
  AdviceTiming(Investigation investigation, const std::vector<ResultRow>& rows, Bytes page_size,
               unsigned threads);

  const StreamExcerpts& excerpts() const { return excerpts_; }
  // REQUIRES: `replayed` has been scaled up.
  Guidance guidance(const ReplayResult& replayed) const;

 private:
  Guidance guidance_;
  StreamExcerpts excerpts_;          // the baseline's is the first
  std::map<size_t, Advice> advice_;  // by input
};

}  // namespace postcache
