#pragma once

#include "results/results.h"

namespace postcache {

// A saved timing that the cap on wear cut short, and how to go on with it under a higher one.
class CappedTiming {
 public:
  // Nothing if the cap did not cut it short.
  static std::optional<CappedTiming> of(const Results& saved);

  // The rounds that are kept. There are none if even the preconditioning was cut short, since those
  // found the drive in another state.
  uint64_t rounds() const;
  // What going on writes. `whole` is the estimate for a replay from the start, without a cap.
  WearEstimate wear(WearEstimate whole) const;
  // A bound below wear().least, for which no stream is needed.
  Bytes least_round() const { return replay_.wear.round; }
  // The experiment's own options, changed to make the rounds that are lacking.
  // REQUIRES: `wear` is what wear() gave, and `allowed` is at least its `least`.
  ReplayOptions options(ReplayOptions whole, const WearEstimate& wear, Bytes allowed) const;

  // Puts the kept rounds before those of `later`, as if one replay with the options `whole` had
  // made them all. REQUIRES: `later` is a finished replay of the streams of `rows`, in their order.
  void join(ReplayResult& later, const std::vector<ResultRow>& rows,
            const ReplayOptions& whole) const;

 private:
  CappedTiming(std::vector<ResultRow> rows, ReplayConditions replay)
      : rows_(std::move(rows)), replay_(std::move(replay)) {}
  const RowTiming& kept_timing(const ResultRow& stream, unsigned queue_depth) const;
  void join_warnings(ReplayResult& joined) const;

  std::vector<ResultRow> rows_;
  ReplayConditions replay_;
};

}  // namespace postcache
