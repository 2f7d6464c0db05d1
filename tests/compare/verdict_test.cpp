// Ranks and verdicts from made-up times.

#include "compare/verdict.h"

#include <gmock/gmock.h>

#include <cmath>

#include "compare/agreement.h"
#include "compare/summary.h"
#include "compare/timings.h"

namespace postcache::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct Contender {
  std::string policy;
  uint64_t cache_pages;
  uint64_t reads;
  std::vector<double> runs;
};

// Six runs near `seconds`, whose noise is in an order that `phase` shifts.
std::vector<double> runs_near(double seconds, size_t phase) {
  const std::vector<double> noise{1, 1.01, 0.99, 1.004, 0.996, 1};
  std::vector<double> runs(noise.size());
  for (size_t i = 0; i < runs.size(); ++i) runs[i] = seconds * noise[(i + phase) % noise.size()];
  return runs;
}

Results timed_results(const std::vector<Contender>& contenders) {
  Results results;
  ReplayResult replayed;
  for (const auto& [policy, cache_pages, reads, runs] : contenders) {
    results.rows.emplace_back(
        SimulationResult{
            .policy = policy, .cache_pages = Pages{cache_pages}, .cache = {.miss_reads = reads}},
        10);
    replayed.results.push_back({replayed.plan.traces.size(), 1, summarise_runs(runs)});
    replayed.plan.traces.emplace_back();
  }
  add_timings(results, replayed);
  return results;
}

TEST(Verdict, NamesTheFastestAndItsMargin) {
  const Results results = timed_results({{"lru", 10, 100, runs_near(1.5, 0)},
                                         {"arc", 10, 300, runs_near(1, 0)},
                                         {"2q", 10, 200, runs_near(1.2, 0)}});
  const Verdict& verdict = results.verdicts.at(0);
  EXPECT_EQ(verdict.sentence,
            "With 10 pages of cache and queue depth 1, arc is fastest: 2q takes 20.0% longer (95% "
            "interval 20.0% to 20.0%).");
  EXPECT_EQ(verdict.agreement.requests, -1.0);
  EXPECT_FALSE(verdict.agreement.predicted);
  EXPECT_EQ(results.rows[0].rank(), 3);
}

TEST(Verdict, PoliciesCompeteOnlyAtOneSize) {
  const Results results = timed_results({{"lru", 10, 1, runs_near(2, 0)},
                                         {"arc", 10, 1, runs_near(2, 3)},
                                         {"lru", 99, 1, runs_near(1, 0)},
                                         {"arc", 99, 1, runs_near(1.4, 3)}});
  EXPECT_THAT(results.verdicts.at(0).sentence, HasSubstr("lru and arc tie for fastest"));
  EXPECT_FALSE(results.verdicts.at(0).margin);
  EXPECT_THAT(results.rows[0].timing->tied_with, ElementsAre("arc"));
  EXPECT_THAT(results.verdicts.at(1).fastest, ElementsAre("lru"));
  EXPECT_THAT(summary_text(results), HasSubstr("1 (tie)"));
}

TEST(Verdict, ClaimsNothingFromOneRunOrNone) {
  const Results once = timed_results({{"lru", 10, 1, {2}}, {"arc", 10, 1, {1}}});
  EXPECT_THAT(once.verdicts.at(0).sentence, HasSubstr("one run of each cannot show"));
  const Results cut_short = timed_results({{"lru", 10, 1, {2}}, {"arc", 10, 1, {}}});
  EXPECT_TRUE(cut_short.verdicts.empty());
  EXPECT_EQ(cut_short.rows[1].seconds(), nullptr);
  EXPECT_THAT(summary_text(cut_short), HasSubstr("2.000"));
}

TEST(Verdict, SaysHowWellTheModelDid) {
  Results results = timed_results({{"a", 5, 30, {1}}, {"b", 5, 20, {2}}, {"c", 5, 10, {4}}});
  const double predicted[] = {0.5, 1.8, 4.2};
  for (size_t i = 0; i < 3; ++i) {
    results.rows[i].predicted_seconds = predicted[i];
    // Writes that even out the cost, and leave the order of the requests as it is.
    results.rows[i].cache.evict_writes = i;
  }
  const Verdict verdict = make_verdict(results.rows).value();
  EXPECT_EQ(verdict.agreement.requests, -1);
  EXPECT_FALSE(verdict.agreement.cost);
  EXPECT_EQ(verdict.agreement.predicted, 1);
  EXPECT_NEAR(verdict.prediction_error.value_or(0), 0.1, 1e-9);
  results.verdicts = {verdict};
  const std::string text = summary_text(results);
  EXPECT_THAT(text, ::testing::ContainsRegex("0.500 +-50.0%"));
  EXPECT_THAT(text, ::testing::ContainsRegex("-1.00 +- +1.00 +10.0%"));
}

TEST(Agreement, CountsTiedPairsAsTauBDoes) {
  // Of ten pairs, 2 agree and 6 disagree; 2 are tied in the first and 1 in the second.
  const std::vector<double> first{12, 2, 1, 12, 2};
  const std::vector<double> second{1, 4, 7, 1, 0};
  EXPECT_NEAR(kendall_tau(first, second).value_or(0), -4 / std::sqrt(8.0 * 9), 1e-12);
}

}  // namespace
}  // namespace postcache::test
