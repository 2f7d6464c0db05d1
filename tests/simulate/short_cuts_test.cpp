// The engine takes short cuts where it can. Each must give what the long way gives.

#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/simulated.h"
#include "trace/open.h"

namespace postcache::test {
namespace {

// While it watches, a simulation takes one reference at a time, and coalesces each call.
struct IdleObserver final : SimulationObserver {
  void used(Reference /*reference*/) override {}
  void applied(const Event& /*event*/) override {}
};

bool are_the_same(const Simulated& a, const Simulated& b) {
  return a.counts == b.counts && a.output == b.output && a.origins == b.origins &&
         a.trace.references == b.trace.references &&
         a.trace.distinct_pages == b.trace.distinct_pages &&
         a.trace.first_references == b.trace.first_references;
}

// Mostly single pages at random in two dense files, with short runs up and down, and a few syncs.
WholeTrace crowded_trace(bool with_context) {
  Random random(7);
  WholeTrace trace;
  Request request;
  Origin origin;
  for (uint64_t i = 0, page = 0; i < 2500; ++i) {
    page =
        (random.chance(0.8) ? random.below(random.below(900) + 1) : page + 898 + random.below(5)) %
        900;
    request = page_request(random.chance(0.3) ? Op::write : Op::read, page,
                           random.chance(0.03) && page % 450 < 440 ? 3 : 1);
    request.time_ns = 1000 + i * 100 - random.below(300);
    request.file = static_cast<FileId>(1 + page / 450);
    if (random.chance(0.002)) request = {request.time_ns, {}, {}, request.file, 0, Op::sync};
    if (random.chance(0.1)) origin.thread = static_cast<ThreadId>(1 + random.below(3));
    origin.file_offset = request.length == Bytes{0} ? Bytes{0} : kDefaultPageSize * (page % 450);
    origin.open_file = request.file;
    origin.asynchronous = origin.thread == 3;
    trace.requests.push_back(request);
    if (with_context) trace.origins.push_back(origin);
  }
  return trace;
}

TEST(ShortCuts, StretchesInThePolicysLoopEqualOneReferenceAtATime) {
  CacheModel like_linux;
  like_linux.imitate_linux();
  CacheModel everything = like_linux;
  everything.dirty_age_ns = 9000;
  everything.dirty_share = 0.6;
  everything.write_batch = 4;
  const std::array<CacheModel, 6> models = {{{},
                                             {.readahead = Bytes{32 << 10}},
                                             {.dirty_age_ns = 20'000},
                                             {.write_batch = 8},
                                             like_linux,
                                             everything}};
  IdleObserver observer;
  for (const bool with_context : {false, true}) {
    const WholeTrace trace = crowded_trace(with_context);
    // They heed dirty bits, cleaning and re-reads, and fab evicts several pages at once.
    for (const PolicyChoice& policy : parse_policies("cflru,linux-lru,fab")) {
      for (const CacheModel& model : models) {
        const auto simulated = [&](SimulationObserver* watcher) {
          MemoryReader reader = with_context ? MemoryReader(trace.requests, trace.origins, {})
                                             : MemoryReader(trace.requests);
          return simulate_trace(reader, policy, 150, model.for_trace(with_context), 0, false,
                                watcher);
        };
        ASSERT_TRUE(are_the_same(simulated(nullptr), simulated(&observer)))
            << policy.label << ' ' << model.additions() << ", context " << with_context;
      }
    }
  }
}

// Each record reads the page that has its id, on one of three devices.
std::string oracle_general_records(uint64_t count) {
  Random random(8);
  std::string bytes;
  for (uint64_t i = 0; i < count; ++i) {
    const uint64_t id = random.below(3) << 48 | random.below(700);
    const std::array<uint64_t, 3> words = {i / 1500 | id << 32, id >> 32, UINT64_MAX};
    bytes.append(reinterpret_cast<const char*>(words.data()), sizeof words);
  }
  return bytes;
}

TEST(ShortCuts, AListOfPagesEqualsItsRequests) {
  const TempDir folder;
  const std::string path = folder.write("pages", oracle_general_records(6000));
  const PolicyChoice lru = parse_policies("lru").front();
  struct Case {
    Bytes of_reader;
    Bytes of_model;
    std::optional<uint64_t> limit;
  };
  for (const Case& each : {Case{Bytes{4096}, Bytes{4096}}, Case{Bytes{512}, Bytes{512}},
                           Case{Bytes{4096}, Bytes{16384}}, Case{Bytes{4096}, Bytes{4096}, 3000}}) {
    ReadOptions options{.format = "oracle-general"};
    options.page_size = each.of_reader;
    options.selection.limit = each.limit;
    MemoryReader requests(read_trace(path, options).requests);
    const CacheModel model{.page_size = each.of_model};
    EXPECT_TRUE(are_the_same(simulate_trace(*open_trace(path, options), lru, 300, model, 0, false),
                             simulate_trace(requests, lru, 300, model, 0, false)))
        << each.of_reader.count << " and " << each.of_model.count;
  }
}

TEST(ShortCuts, AListOfPagesIsStillChecked) {
  const TempDir folder;
  std::string records = oracle_general_records(6000);
  const auto simulated = [&](Bytes page_size) {
    ReadOptions options{.format = "oracle-general"};
    options.page_size = page_size;
    simulate_trace(*open_trace(folder.write("pages", records), options),
                   parse_policies("lru").front(), 300, {.page_size = page_size});
  };
  records[5000 * 24 + 9] = '\xff';
  EXPECT_ERROR(simulated(Bytes{8192}), "record 5001: the id");
  records.pop_back();
  EXPECT_ERROR(simulated(Bytes{4096}), "record 6000: the file is cut off");
}

}  // namespace
}  // namespace postcache::test
