// The parts of the Linux-like model and write batches: by hand, and against a plain model.

#include <algorithm>
#include <list>
#include <set>

#include "simulate/result.h"
#include "tests/support/errors.h"
#include "tests/support/simulated.h"

namespace postcache::test {
namespace {

constexpr uint64_t kSecond = 1'000'000'000;

Request timed(Op op, uint64_t page, uint64_t seconds = 0) {
  Request request = page_request(op, page);
  request.time_ns = seconds * kSecond;
  return request;
}

Request bytes_written(uint64_t offset, uint64_t length) {
  return {.offset = Bytes{offset}, .length = Bytes{length}, .op = Op::write};
}

Requests reads_of_file(FileId file, const std::vector<uint64_t>& pages) {
  Requests requests;
  for (const uint64_t page : pages) {
    requests.push_back(page_request(Op::read, page));
    requests.back().file = file;
  }
  return requests;
}

std::vector<uint64_t> pages_from(uint64_t first, uint64_t end) {
  std::vector<uint64_t> pages;
  for (; first < end; ++first) pages.push_back(first);
  return pages;
}

// "r1 w2"
std::string in_short(const Requests& output) {
  std::string text;
  for (const Request& request : output) {
    text += fmt::format("{}{}{}", text.empty() ? "" : " ", op_name(request.op)[0],
                        request.offset / kDefaultPageSize);
  }
  return text;
}

std::string lru_output(const Requests& trace, uint64_t size, const CacheModel& model) {
  return in_short(simulate_requests(trace, "lru", size, model).output);
}

TEST(ReadBeforeWrite, OnlyPartOfAPageThatHoldsDataIsRead) {
  const CacheModel model{.read_before_write = true};
  EXPECT_EQ(lru_output({bytes_written(100, 8192)}, 9, model), "r0 w0 w1 w2");
  EXPECT_EQ(lru_output({bytes_written(100, 8192)}, 9, {}), "w0 w1 w2");
  // An append whose page was evicted in between.
  EXPECT_EQ(lru_output({bytes_written(0, 10), timed(Op::read, 5), bytes_written(0, 20)}, 1, model),
            "w0 r5 r0 w0");
  EXPECT_EQ(lru_output({timed(Op::read, 0), timed(Op::discard, 0), bytes_written(0, 10)}, 1, model),
            "r0 d0 w0");
}

TEST(ReadBeforeWrite, DirectIoShowsThatAPageHoldsData) {
  const CacheModel model{.read_before_write = true};
  const Request part = bytes_written(0, 100);
  for (const Op op : {Op::read, Op::write}) {
    Request direct = page_request(op, 0);
    direct.flags = flag::kDirect;
    const std::string first = in_short({direct});
    EXPECT_EQ(lru_output({direct, part}, 9, model), first + " r0 w0");
    EXPECT_EQ(lru_output({direct, timed(Op::discard, 0), part}, 9, model), first + " d0 w0");
    EXPECT_EQ(lru_output({timed(Op::read, 0), direct, part}, 9, model),
              op == Op::write ? "r0 w0 r0 w0" : "r0 r0 w0");
  }
}

TEST(Readahead, WindowsGrowAsLinuxsDo) {
  Requests trace = reads_of_file(1, pages_from(0, 100));
  for (size_t i = 0; i < trace.size(); ++i) trace[i].time_ns = i;
  const Simulated run = simulate_requests(trace, "lru", 999, {.readahead = Bytes{128 << 10}});
  std::map<uint64_t, uint64_t> read_at;
  for (const Request& request : run.output) ++read_at[request.time_ns];
  // Windows of 4, 8, 16, 32 and 32 pages, and what is left of the file.
  EXPECT_EQ(read_at,
            (std::map<uint64_t, uint64_t>{{0, 4}, {1, 8}, {4, 16}, {12, 32}, {28, 32}, {60, 8}}));
  EXPECT_EQ(run.trace.references, 100);
  EXPECT_EQ(run.trace.distinct_pages, 100);
  EXPECT_EQ(run.counts.misses, 1);
  EXPECT_EQ(run.counts.readahead_reads, 99);
}

TEST(Readahead, StaysInItsFileAndLeavesRandomReadsAlone) {
  const CacheModel model{.readahead = Bytes{128 << 10}};
  Requests trace = reads_of_file(1, {0, 1});
  for (const Request& request : reads_of_file(2, {20, 2, 9, 4, 3})) trace.push_back(request);
  EXPECT_EQ(lru_output(trace, 99, model), "r0 r1 r20 r2 r9 r4 r3");
  EXPECT_EQ(simulate_requests(trace, "lru", 99, model).counts.readahead_reads, 1);
}

TEST(Readahead, AScanDoesNotLookLikeReuse) {
  Requests trace = reads_of_file(1, {500, 500, 600, 600});
  for (const Request& request : reads_of_file(2, pages_from(0, 400))) trace.push_back(request);
  for (const Request& request : reads_of_file(1, {500, 600})) trace.push_back(request);
  const Simulated run = simulate_requests(trace, "arc", 100, {.readahead = Bytes{64 << 10}});
  EXPECT_EQ(run.output.size(), 402);
}

TEST(Readahead, CachedPagesBeforeAMissOpenAWindowWhoseLastPageFetchesTheNext) {
  const CacheModel model{.readahead = Bytes{128 << 10}};
  Requests trace = reads_of_file(1, {900, 11, 10, 500, 12, 600, 14});
  for (const Request& later : reads_of_file(1, {20, 19, 18, 17, 16, 15, 13}))
    trace.push_back(later);
  EXPECT_EQ(lru_output(trace, 99, model),
            "r900 r11 r10 r500 r12 r13 r14 r600 r15 r16 r17 r18 r19 r20");
  // With room for two pages, 11 has gone by then.
  EXPECT_THAT(lru_output(trace, 2, model), testing::StartsWith("r900 r11 r10 r500 r12 r600 r14"));
}

TEST(Readahead, ALongReadIsOneRequestAndItsPagesAreMisses) {
  const CacheModel model{.readahead = Bytes{128 << 10}};
  Requests trace = reads_of_file(1, {900, 10, 500, 14, 700, 15});
  trace[1].length = kDefaultPageSize * 4;
  // Only the miss at 14 has a trail that is longer than itself.
  EXPECT_EQ(lru_output(trace, 99, model), "r900 r10 r11 r12 r13 r500 r14 r15 r700");
  EXPECT_EQ(simulate_requests(trace, "lru", 99, model).counts.readahead_reads, 1);
}

TEST(Readahead, TakesNoPageThatWasDiscardedOrIsYetToBeWritten) {
  Requests trace = reads_of_file(1, {0, 1, 2, 1, 0, 3, 3});
  trace[1].op = trace[2].op = trace[5].op = Op::write;
  trace[3].op = Op::discard;
  trace.insert(trace.begin() + 4, reads_of_file(2, {50}).front());
  trace.insert(trace.begin() + 4, reads_of_file(2, {70}).front());
  EXPECT_EQ(lru_output(trace, 2, {.readahead = Bytes{128 << 10}}), "r0 d1 r70 w2 r50 r0 r2 w3");
}

TEST(Readahead, KnowsThePagesThatAreReadInThisStretchOfTheTraceAndTheNext) {
  Requests trace = reads_of_file(1, {0, 1, 2});
  // Requests of no length fill the trace, and cost nothing to simulate.
  trace.insert(trace.begin() + 1, 2 * LookAhead::kStretch - 3, Request{});
  const Simulated run = simulate_requests(trace, "lru", 9, {.readahead = Bytes{128 << 10}});
  EXPECT_EQ(run.counts.readahead_reads, 2);
  EXPECT_EQ(run.counts.misses, 1);
  trace.insert(trace.begin() + 1, Request{});
  EXPECT_EQ(simulate_requests(trace, "lru", 9, {.readahead = Bytes{128 << 10}}).counts.misses, 2);
}

TEST(Readahead, OptHasItToo) {
  const Requests trace = reads_of_file(1, pages_from(0, 50));
  const CacheCounts counts =
      simulate_requests(trace, "opt", 40, {.readahead = Bytes{64 << 10}}).counts;
  EXPECT_EQ(counts.misses, 1);
  EXPECT_EQ(counts.readahead_reads, 49);
}

TEST(Readahead, APageThatWasReadAheadStaysWhileItIsUsed) {
  Requests trace = reads_of_file(1, {0, 1});
  for (uint64_t other = 100; other < 106; ++other) {
    trace.push_back(timed(Op::write, other));
    trace.push_back(trace[1]);
  }
  const CacheCounts counts =
      simulate_requests(trace, "lru", 4, {.readahead = Bytes{128 << 10}}).counts;
  EXPECT_EQ(counts.miss_reads + counts.readahead_reads, 2);
}

// Writes down what it is told.
struct Witness : Policy {
  static inline std::string told;

  using Policy::Policy;
  void tell(const char* what, PageId page) {
    told += fmt::format("{}{} ", what, cache.address(page));
  }
  void hit(PageId page) override { tell("hit", page); }
  void miss(PageId page) override { tell("miss", page); }
  void admit_prefetched(PageId page) override { tell("ahead", page); }
  void hit_prefetched(PageId page) override { tell("first", page); }
  void remove(PageId /*page*/) override {}
  void describe(Description& /*out*/) const override {}
};

TEST(Readahead, APolicyCanTellAPrefetchFromAUseAndSeesEveryUse) {
  Requests trace = reads_of_file(1, {0, 2, 2, 2, 3, 3});
  trace[4].op = Op::write;
  trace.insert(trace.begin() + 4, reads_of_file(1, {3}).front());
  Witness::told.clear();
  simulate_requests(trace, PolicyChoice{{.make = make_policy<Witness>}}, 9,
                    {.readahead = Bytes{128 << 10}});
  EXPECT_EQ(Witness::told, "miss0 ahead2 ahead3 first2 hit2 hit2 first3 hit3 hit3 ");
}

TEST(Readahead, ScansOfSmallFilesInTurnDoNotDisplaceLinuxsHotSet) {
  std::vector<uint64_t> hot;
  for (uint64_t i = 0; i < 20; ++i) hot.push_back(100'000 + i * 13 % 20 * 100);
  for (const FileId at_once : {1, 3}) {
    Requests trace;
    const auto read = [&](FileId file, const std::vector<uint64_t>& pages) {
      for (const Request& request : reads_of_file(file, pages)) trace.push_back(request);
    };
    read(1, hot);
    read(1, hot);
    // Each of 120 files has two pages, and each page is read in four parts.
    for (FileId first = 2; first < 122; first += at_once) {
      for (uint64_t part = 0; part < 8; ++part) {
        for (FileId file = first; file < first + at_once; ++file) read(file, {4 * file + part / 4});
      }
    }
    read(1, hot);
    EXPECT_EQ(
        simulate_requests(trace, "linux-lru", 64, {.readahead = Bytes{128 << 10}}).output.size(),
        20 + 240)
        << at_once;
  }
}

TEST(Readahead, AScanInSmallReadsDoesNotLookLikeReuse) {
  Requests trace = reads_of_file(1, {500, 600, 500, 600});
  for (uint64_t i = 0; i < 800; ++i) trace.push_back(reads_of_file(2, {i / 2}).front());
  for (const Request& request : reads_of_file(1, {500, 600})) trace.push_back(request);
  EXPECT_EQ(
      simulate_requests(trace, "linux-lru", 100, {.readahead = Bytes{64 << 10}}).output.size(),
      402);
}

TEST(WriteBack, TheFlusherWritesAllOfEachOldFileWhenItWakes) {
  Requests trace{timed(Op::write, 9, 1),  timed(Op::write, 5, 20), timed(Op::write, 3, 21),
                 timed(Op::write, 9, 29), timed(Op::read, 1, 34),  timed(Op::read, 2, 35)};
  trace[1].file = 7;
  const Simulated run = simulate_requests(trace, "lru", 9, {.dirty_age_ns = 30 * kSecond});
  EXPECT_EQ(in_short(run.output), "r1 w3 w9 r2 w5");
  EXPECT_EQ(run.counts.background_writes, 2);
  EXPECT_EQ(run.counts.final_writes, 1);
}

TEST(WriteBack, ABlockThatReturnsToAFileIsWrittenWithThatFile) {
  Requests trace{timed(Op::write, 0, 1),   timed(Op::discard, 0, 2), timed(Op::write, 0, 3),
                 timed(Op::discard, 0, 4), timed(Op::write, 9, 5),   timed(Op::write, 0, 25),
                 timed(Op::read, 99, 40)};
  for (Request& request : trace) request.file = 1;
  trace[2].file = trace[3].file = 2;
  EXPECT_EQ(lru_output(trace, 100, {.dirty_age_ns = 30 * kSecond}), "d0 d0 w0 w9 r99");
}

TEST(WriteBack, ADirectWriteLeavesThePagesFirstReferencesToCome) {
  Requests trace = reads_of_file(1, {0, 0, 1, 0, 1, 0});
  trace[0] = {.length = kDefaultPageSize * 2, .file = 1, .op = Op::write, .flags = flag::kDirect};
  const Simulated run = simulate_requests(trace, "lru", 10, {.dirty_age_ns = 30 * kSecond});
  EXPECT_EQ(run.trace.first_references, 2);
  EXPECT_EQ((SimulationResult{.trace = run.trace, .cache = run.counts}.hit_rate_without_first()),
            1);
}

TEST(WriteBack, TooManyDirtyPagesAreWrittenAndStayResident) {
  const Requests trace{timed(Op::write, 9), timed(Op::write, 3), timed(Op::read, 1),
                       timed(Op::write, 5), timed(Op::read, 9),  timed(Op::read, 2)};
  EXPECT_EQ(lru_output(trace, 10, {.dirty_share = 0.2}), "r1 w3 w5 w9 r2");
}

Requests mixed_trace(uint64_t seed, size_t length) {
  Random random(seed);
  Requests trace;
  for (uint64_t i = 0, page = 0; i < length; ++i) {
    page = random.below(2) == 0 ? page + 1 : random.below(40);
    trace.push_back(timed(random.below(3) == 0 ? Op::write : Op::read, page, i));
  }
  return trace;
}

// A dirty victim takes the next dirty victims along.
std::string plain_batched_lru(const Requests& trace, size_t size, size_t batch) {
  std::list<uint64_t> pages;
  std::set<uint64_t> dirty;
  Requests output;
  for (const Request& request : trace) {
    const uint64_t page = request.offset / kDefaultPageSize;
    const bool hit = pages.remove(page) > 0;
    if (pages.size() == size) {
      std::set<uint64_t> written;
      for (const uint64_t old : pages) {
        if (dirty.contains(pages.front()) && dirty.contains(old) && written.size() < batch) {
          written.insert(old);
        }
      }
      for (const uint64_t old : written) output.push_back(page_request(Op::write, old));
      for (const uint64_t old : written) dirty.erase(old);
      pages.pop_front();
    }
    if (!hit && request.op == Op::read) output.push_back(request);
    if (request.op == Op::write) dirty.insert(page);
    pages.push_back(page);
  }
  for (const uint64_t page : dirty) output.push_back(page_request(Op::write, page));
  return in_short(output);
}

TEST(WriteBatch, MatchesAPlainModel) {
  const Requests trace = mixed_trace(1, 1000);
  for (const uint32_t batch : {1, 2, 5, 100}) {
    for (const size_t size : {1, 7, 20}) {
      EXPECT_EQ(lru_output(trace, size, {.write_batch = batch}),
                plain_batched_lru(trace, size, batch))
          << size << " pages, batches of " << batch;
    }
  }
}

TEST(Model, UnderEveryPolicyNoWriteIsLostAndEveryTransferIsCounted) {
  CacheModel model{.write_batch = 3};
  model.imitate_linux();
  model.dirty_share = 0.4;
  const Requests trace = mixed_trace(2, 600);
  std::map<uint64_t, uint64_t> last_dirtied;
  for (const Request& request : trace) {
    if (request.op == Op::write) last_dirtied[request.offset.count] = request.time_ns;
  }
  for (const PolicyChoice& policy : parse_policies("all")) {
    const Simulated run = simulate_requests(trace, policy, 16, model);
    std::map<uint64_t, uint64_t> last_written;
    uint64_t writes = 0;
    for (const Request& request : run.output) {
      if (request.op == Op::write) last_written[request.offset.count] = request.time_ns, ++writes;
    }
    for (const auto& [offset, time] : last_dirtied) {
      EXPECT_GE(last_written.at(offset), time) << policy.label;
    }
    const CacheCounts& counts = run.counts;
    EXPECT_EQ(writes, counts.evict_writes + counts.batch_writes + counts.background_writes +
                          counts.final_writes)
        << policy.label;
    EXPECT_EQ(run.output.size() - writes, counts.miss_reads + counts.readahead_reads)
        << policy.label;
  }
}

}  // namespace
}  // namespace postcache::test
