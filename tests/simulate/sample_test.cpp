// --sample, against exact runs.

#include "simulate/sweep.h"
#include "tests/support/errors.h"
#include "tests/support/simulated.h"

namespace postcache::test {
namespace {

SimulationResult sampled(const Requests& trace, const std::string& policy, const char* pages,
                         double rate, uint64_t seed, bool curve = false) {
  MemoryReader reader(trace);
  return run_sweep(reader, {.policies = parse_policies(policy),
                            .sizes = {CacheSize::parse_pages(pages)},
                            .seed = seed,
                            .curve = curve,
                            .sample = rate})
      .front();
}

// Five times over 10,000 pages.
Requests loop_trace() { return Requests(5, page_request(Op::read, 0, 10'000)); }

TEST(Sample, ReportsNoHitThatTheSampleLacks) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const SimulationResult result = sampled(loop_trace(), "lru", "5000", 0.01, seed, seed % 2 == 1);
    EXPECT_EQ(result.hits(), 0) << seed;
    EXPECT_EQ(result.reads(), 50'000) << seed;
    EXPECT_EQ(result.trace.distinct_pages, 10'000) << seed;
  }
}

TEST(Sample, ACacheThatHoldsTheSampleMissesOnlyFirstReferences) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const SimulationResult result = sampled(loop_trace(), "lru", "20000", 0.01, seed);
    EXPECT_EQ(result.cache.misses, 10'000) << seed;
    EXPECT_EQ(result.hit_rate_without_first(), 1.0) << seed;
  }
}

// Whether that page is drawn changes the sample's size tenfold, and hardly any miss.
TEST(Sample, OneVeryPopularPageDoesNotSkewTheMisses) {
  Random random(1);
  Requests trace;
  for (int i = 0; i < 20'000; ++i) {
    trace.push_back(page_request(Op::read, i % 2 == 0 ? 0 : random.below(random.below(6000) + 1)));
  }
  const double exact = *sampled(trace, "lru", "1000", 1, 0).hit_rate();
  for (uint64_t seed = 0; seed < 10; ++seed) {
    EXPECT_NEAR(*sampled(trace, "lru", "1000", 0.2, seed).hit_rate(), exact, 0.06) << seed;
  }
}

}  // namespace
}  // namespace postcache::test
