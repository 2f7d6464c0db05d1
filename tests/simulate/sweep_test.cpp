// However a sweep is scheduled, each row must be what that simulation gives alone.

#include "simulate/sweep.h"

#include <nlohmann/json.hpp>

#include <cmath>

#include "base/memory.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/simulated.h"

namespace postcache::test {
namespace {

// Skewed references with every kind of event between them.
Requests mixed_trace(uint64_t seed, size_t length, uint64_t pages, uint64_t events_per_1000 = 60) {
  Random random(seed);
  Requests trace;
  for (size_t i = 0; i < length; ++i) {
    Request request = page_request(random.chance(0.4) ? Op::write : Op::read,
                                   random.below(random.below(pages) + 1), 1 + random.below(2));
    request.time_ns = i;
    request.file = static_cast<FileId>(random.below(3));
    if (random.below(1000) < events_per_1000) {
      const uint64_t kind = random.below(4);
      if (kind == 0) request.flags = flag::kDirect;
      if (kind == 1) request.op = Op::discard;
      if (kind >= 2) request.op = Op::sync;
      if (kind == 3) request.length = Bytes{0};
    }
    trace.push_back(request);
  }
  return trace;
}

SweepOptions sweep_of(const std::string& policies, const std::vector<std::string>& sizes) {
  SweepOptions options{.policies = parse_policies(policies)};
  for (const std::string& size : sizes) {
    options.sizes.push_back(size.ends_with('%') || size.ends_with('B')
                                ? CacheSize::parse_bytes_or_share(size)
                                : CacheSize::parse_pages(size));
  }
  return options;
}

std::vector<SimulationResult> swept(const Requests& trace, const SweepOptions& options,
                                    const TraceInfo& info = {}) {
  MemoryReader reader(trace, info);
  return run_sweep(reader, options);
}

TEST(Sweep, RowsAndEmittedTracesEqualLoneRuns) {
  const Requests trace = mixed_trace(1, 4000, 300);
  const TempDir folder;
  SweepOptions options = sweep_of("lru,clock,2q:kin=0.3,arc", {"7", "10%", "400KiB", "50"});
  options.emit_dir = folder.path();
  const auto results = swept(trace, options, {.lost_events = 3});
  ASSERT_EQ(results.size(), 16);
  EXPECT_EQ(results[4].cache_pages.count, results[4].trace.distinct_pages / 10);
  EXPECT_EQ(results[8].cache_pages.count, 100);
  EXPECT_EQ(results[2].emitted, folder / "2q_kin=0.3-7.pct");
  for (const SimulationResult& result : results) {
    SCOPED_TRACE(result.emitted);
    MemoryReader reader(trace);
    const Simulated alone = simulate_trace(reader, parse_policies(result.policy).front(),
                                           result.cache_pages.count, {}, 0, false);
    EXPECT_EQ(result.cache, alone.counts);
    const WholeTrace emitted = read_trace(result.emitted);
    EXPECT_EQ(emitted.requests, alone.output);
    EXPECT_EQ(emitted.origins, alone.origins);
    EXPECT_EQ(emitted.info.layer, Layer::post_cache);
    EXPECT_EQ(emitted.info.lost_events, 3);
    std::map<Op, uint64_t> pages;
    for (const Request& request : emitted.requests) {
      pages[request.op] += request.length / kDefaultPageSize;
    }
    EXPECT_EQ(pages[Op::read], result.reads());
    EXPECT_EQ(pages[Op::write], result.writes());
  }
}

TEST(Sweep, ThreadsAndCompanyDoNotChangeAByte) {
  SKIP_SLOW_TEST_IF_SANITIZED();
  const Requests trace = mixed_trace(2, 250'000, 40'000, 1);
  const TempDir folder;
  std::vector<std::string> files;
  for (const auto& [policies, threads] : {std::pair{"arc", 1}, {"arc", 2}, {"lru,arc", 2}}) {
    for (const char* other_size : {"100", "1%"}) {
      SweepOptions options = sweep_of(policies, {other_size, "5000"});
      options.threads = threads;
      options.emit_dir = folder.path();
      files.push_back(read_file(swept(trace, options).back().emitted));
    }
  }
  EXPECT_EQ(std::count(files.begin(), files.end(), files.front()), 6);
}

TEST(Sweep, NorDoesASecondThreadWhenABlockHasTooManyStepsToHandOver) {
  SKIP_SLOW_TEST_IF_SANITIZED();
  // Three pages in a row open two windows of readahead. The first block is all hits.
  Requests trace(140'000, page_request(Op::read, 0));
  Random random(9);
  for (uint64_t i = 0, start = 0; i < 270'000; ++i) {
    if (i % 3 == 0) start = random.below(5000);
    trace.push_back(page_request(Op::read, start + i % 3));
  }
  const TempDir folder;
  SweepOptions options = sweep_of("lru", {"64"});
  options.model.readahead = CacheModel::kUsualReadahead;
  options.emit_dir = folder.path();
  options.threads = 1;
  const SimulationResult alone = swept(trace, options).front();
  ASSERT_GT(alone.reads(), 4 * 270'000);
  const std::string expected = read_file(alone.emitted);
  options.threads = 2;
  EXPECT_TRUE(read_file(swept(trace, options).front().emitted) == expected);
}

TEST(Sweep, AFailedReadLeavesNoEmittedFile) {
  const TempDir folder;
  const std::string whole = read_file(write_trace(folder / "t.pct", mixed_trace(3, 40'000, 99)));
  const auto reader = open_trace(folder.write("t.pct", whole.substr(0, whole.size() - 50)));
  SweepOptions options = sweep_of("lru,arc", {"5"});
  options.emit_dir = folder / "post";
  EXPECT_ERROR(run_sweep(*reader, options), "cut short");
  EXPECT_THAT(names_in(options.emit_dir), ::testing::IsEmpty());
}

TEST(DecodedTrace, SpilledBlocksReadBackTheSame) {
  MemoryReader reader(mixed_trace(4, 40'000, 500, 700));
  Decoder decoder(reader, {.keep_times = true});
  DecodedTrace in_memory(Bytes{1 << 30});
  DecodedTrace spilled(Bytes{700'000});
  for (Block block; decoder.next(block);) {
    in_memory.consume(block);
    spilled.consume(block);
  }
  ASSERT_GT(spilled.blocks(), 2);
  std::vector<CacheCounts> counts;
  for (const DecodedTrace* decoded : {&in_memory, &spilled}) {
    Simulation simulation(parse_policies("arc")[0], Pages{40}, {{}, &decoder.addresses()});
    Block scratch;
    for (size_t i = 0; i < decoded->blocks(); ++i) {
      EXPECT_EQ(decoded->read(i, scratch).times, in_memory.read(i, scratch).times);
      simulation.consume(decoded->read(i, scratch));
    }
    counts.push_back(simulation.finish(0));
  }
  EXPECT_EQ(counts[0], counts[1]);
}

TEST(Future, KnowsNextUsesAndRefusesWhatWillNotFit) {
  const Request one = page_request(Op::read, 1);
  MemoryReader reader({one, page_request(Op::read, 2), one, page_request(Op::discard, 1), one});
  Decoder decoder(reader, {});
  DecodedTrace decoded(Bytes{0});
  for (Block block; decoder.next(block);) decoded.consume(block);
  const Future future(decoded, 2, available_memory());
  EXPECT_EQ(future.next_use(0), 2);
  for (const int time : {1, 2, 3}) EXPECT_EQ(future.next_use(time), Future::kNever);
  EXPECT_ERROR(Future(decoded, 2, Bytes{31}), "4 references need 32 B");
}

TEST(Curve, OnePassEqualsLruAtEverySize) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    const Requests trace = mixed_trace(seed, 1500, 50, seed * 60);
    SweepOptions options = sweep_of("lru", {});
    options.curve = true;
    options.curve_points = UINT64_MAX;
    const auto curve = swept(trace, options);
    ASSERT_EQ(curve.size(), curve[0].trace.distinct_pages);
    for (const SimulationResult& point : curve) {
      ASSERT_EQ(point.cache, simulate_requests(trace, "lru", point.cache_pages.count).counts)
          << "seed " << seed << ", size " << point.cache_pages.count;
    }
  }
}

TEST(Curve, SizesSpanThreeDecades) {
  EXPECT_EQ(curve_sizes(Pages{50'000}, 4),
            (std::vector{Pages{50}, Pages{500}, Pages{5000}, Pages{50'000}}));
  EXPECT_EQ(curve_sizes(Pages{50'000}, 1), std::vector{Pages{50'000}});
}

TEST(Sample, EstimatesAreNearAndMarked) {
  const Requests trace = mixed_trace(5, 200'000, 60'000, 0);
  SweepOptions options = sweep_of("lru,arc", {"10000"});
  const auto exact = swept(trace, options);
  options.sample = 0.1;
  const auto estimates = swept(trace, options);
  for (size_t i = 0; i < exact.size(); ++i) {
    EXPECT_EQ(estimates[i].trace.references, exact[i].trace.references);
    EXPECT_NEAR(*estimates[i].hit_rate(), *exact[i].hit_rate(), 0.03);
    EXPECT_NEAR(estimates[i].cost(10) / exact[i].cost(10), 1, 0.05);
  }
}

}  // namespace
}  // namespace postcache::test
