#include "compare/advice_timing.h"

#include <algorithm>

namespace postcache {
namespace {

// Those of the policies are their cache sizes.
constexpr uint64_t kContestOfChanges = 0;

}  // namespace

AdviceTiming::AdviceTiming(Investigation investigation, const std::vector<ResultRow>& rows,
                           Bytes page_size, unsigned threads)
    : guidance_(std::move(investigation.guidance)),
      excerpts_(rows, guidance_.timed_share, page_size, threads) {
  // Linux's other policy comes just after the baseline.
  if (investigation.mglru && looks_like_a_gain(excerpts_[1], excerpts_[0])) {
    advice_[1] = Proposal(*investigation.mglru, {rows[1]}).advice;
  }
  for (const Proposal& proposal : investigation.proposals) {
    advice_[excerpts_.inputs().size()] = proposal.advice;
    excerpts_.add(
        {.name = "change " + std::to_string(advice_.size()), .contest = kContestOfChanges},
        proposal.excerpt);
  }
}

// The first results are those of the first queue depth, one for each input.
Guidance AdviceTiming::guidance(const ReplayResult& replayed) const {
  Guidance guidance = guidance_;
  const Timing& baseline = replayed.results.front().ranked();
  std::vector<Advice> gains;
  for (auto [input, advice] : advice_) {
    const Timing& changed = replayed.results.at(input).ranked();
    if (changed.runs.empty() || baseline.runs.empty()) return guidance;
    // Runs of the same round are compared, so that a drift of the drive does not count.
    advice.gain = -Ranking({{changed, baseline}}, 0).difference(0, 1).median;
    advice.predicted_seconds = (1 - advice.gain) * baseline.median;
    if (advice.gain >= kLeastGain) gains.push_back(advice);
  }
  std::ranges::stable_sort(gains, std::greater(), &Advice::gain);
  guidance.advice = gains;
  return guidance;
}

}  // namespace postcache
