// The rules of the cache model, each on a trace short enough to follow by hand.

#include "tests/support/errors.h"
#include "tests/support/simulated.h"

namespace postcache::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

Request rd(uint64_t page, uint64_t count = 1) { return page_request(Op::read, page, count); }
Request wr(uint64_t page, uint64_t count = 1) { return page_request(Op::write, page, count); }
const Request kFlush{.op = Op::sync};

Request in_file(FileId file, Request request) {
  request.file = file;
  return request;
}
Request on_device(DeviceId device, Request request) {
  request.device = device;
  return request;
}
Request flagged(uint8_t flags, Request request) {
  request.flags = flags;
  return request;
}
Request at_time(uint64_t time_ns, Request request) {
  request.time_ns = time_ns;
  return request;
}

TEST(Engine, WritesAVictimBeforeTheReadThatDisplacedIt) {
  const Simulated run = simulate_requests({wr(7), rd(1), rd(2), wr(2), rd(2)}, "lru", 2);
  EXPECT_THAT(run.output, ElementsAre(rd(1), wr(7), rd(2), wr(2)));
  EXPECT_EQ(run.counts.misses, 3);
  EXPECT_EQ(run.counts.miss_reads, 2);
  EXPECT_EQ(run.counts.evict_writes, 1);
  EXPECT_EQ(run.counts.final_writes, 1);
}

TEST(Engine, ARequestReferencesEachPageThatItOverlaps) {
  const Requests trace{{.offset = Bytes{4095}, .length = Bytes{4098}},
                       {.offset = Bytes{20481}, .length = Bytes{0}}};
  EXPECT_THAT(simulate_requests(trace, "lru", 9).output, ElementsAre(rd(0), rd(1), rd(2)));
  EXPECT_THAT(simulate_requests(trace, "lru", 9, {.page_size = Bytes{8192}}).output,
              ElementsAre(rd(0, 2), rd(2, 2)));
}

TEST(Engine, DevicesAreSeparateAddressSpaces) {
  const Simulated run = simulate_requests({wr(1), on_device(3, wr(1)), kFlush}, "lru", 9);
  EXPECT_EQ(run.trace.distinct_pages, 2);
  EXPECT_THAT(run.output, ElementsAre(wr(1), kFlush, on_device(3, wr(1))));
}

TEST(Engine, ASyncWritesItsFileInAddressOrderAndLeavesItResident) {
  const Simulated run = simulate_requests(
      {in_file(1, wr(9)), in_file(2, wr(5)), in_file(1, wr(3)), in_file(1, kFlush), rd(9)}, "lru",
      9);
  EXPECT_THAT(run.output, ElementsAre(wr(3), wr(9), kFlush, wr(5)));
  EXPECT_EQ(run.counts.sync_writes, 2);
  EXPECT_EQ(run.trace.syncs, 1);
}

TEST(Engine, APageBelongsToTheFileThatWroteItLast) {
  const Simulated run =
      simulate_requests({in_file(1, wr(4)), in_file(2, wr(4)), in_file(1, kFlush)}, "lru", 9);
  EXPECT_THAT(run.output, ElementsAre(kFlush, wr(4)));
}

TEST(Engine, ASyncFlushesEveryDeviceThatItsFileHasWrittenTo) {
  const Request sync = in_file(1, kFlush);
  const Request direct = on_device(2, flagged(flag::kDirect, in_file(1, wr(7))));
  const Simulated run = simulate_requests(
      {in_file(1, wr(0)), on_device(1, in_file(1, wr(0))), direct, sync, sync}, "lru", 9);
  EXPECT_THAT(run.output, ElementsAre(direct, wr(0), on_device(1, wr(0)), kFlush,
                                      on_device(1, kFlush), on_device(2, kFlush), kFlush));
  EXPECT_EQ(run.trace.syncs, 4);
}

TEST(Engine, ARangedSyncWritesOnlyItsRange) {
  const Simulated run = simulate_requests(
      {wr(1, 3), flagged(flag::kNoFlush, page_request(Op::sync, 2)), rd(8)}, "lru", 9);
  EXPECT_THAT(run.output, ElementsAre(wr(2), rd(8), wr(1), wr(3)));
}

TEST(Engine, ADiscardDropsWholePagesUnwritten) {
  const Request discard{.offset = Bytes{100}, .length = Bytes{8192}, .op = Op::discard};
  const Simulated run = simulate_requests({wr(0, 3), discard, rd(0, 3)}, "lru", 9);
  EXPECT_THAT(run.output, ElementsAre(discard, rd(1), wr(0), wr(2)));
  EXPECT_EQ(run.counts.discarded_dirty_pages, 1);
  EXPECT_EQ(run.trace.first_references, 4);
}

TEST(Engine, ADiscardOfAWholeDeviceIsQuick) {
  const Request all{.length = kMaxOffset, .op = Op::discard};
  EXPECT_THAT(simulate_requests({wr(5), on_device(1, wr(5)), all}, "lru", 9).output,
              ElementsAre(all, on_device(1, wr(5))));
}

TEST(Engine, DirectIoPassesThroughButStaysCoherent) {
  const Request direct_read = flagged(flag::kDirect, rd(1, 2));
  const Request direct_write = flagged(flag::kDirect, wr(1));
  const Simulated run =
      simulate_requests({wr(1), direct_read, rd(1), direct_write, rd(1)}, "lru", 9);
  EXPECT_THAT(run.output, ElementsAre(wr(1), direct_read, direct_write, rd(1)));
  EXPECT_EQ(run.trace.references, 3);
  EXPECT_EQ(run.trace.direct_reads, 2);
  EXPECT_EQ(run.trace.direct_writes, 1);
}

TEST(Engine, IgnoringGivesThePapersModel) {
  const Simulated run = simulate_requests(
      {wr(1), kFlush, page_request(Op::discard, 1), flagged(flag::kDirect, rd(1))}, "lru", 9,
      {.ignore_syncs = true, .ignore_discards = true, .ignore_direct = true});
  EXPECT_THAT(run.output, ElementsAre(wr(1)));
  EXPECT_EQ(run.trace.ignored_requests, 2);
}

TEST(Engine, OutputCarriesTheTimeOfItsCause) {
  const Simulated run = simulate_requests(
      {wr(1), at_time(5, kFlush), at_time(10, wr(1)), at_time(20, rd(2)), at_time(30, wr(2))},
      "lru", 1);
  EXPECT_THAT(run.output, ElementsAre(at_time(5, wr(1)), at_time(5, kFlush), at_time(20, wr(1)),
                                      at_time(20, rd(2)), at_time(30, wr(2))));
}

TEST(Engine, NothingInNothingOut) {
  EXPECT_THAT(simulate_requests({}, "lru", 1).output, IsEmpty());
}

template <bool kEvictsTheNewcomer>
struct Faulty : Policy {
  using Policy::Policy;
  void hit(PageId /*page*/) override {}
  void miss(PageId page) override {
    if (kEvictsTheNewcomer) cache.evict(page);
  }
  void remove(PageId /*page*/) override {}
  void describe(Description& /*out*/) const override {}
};

TEST(Engine, AFaultyPolicyIsCaught) {
  const PolicyChoice hoarder{{.make = make_policy<Faulty<false>>}};
  const PolicyChoice confused{{.make = make_policy<Faulty<true>>}};
  EXPECT_ERROR(simulate_requests({rd(1, 2)}, hoarder, 1), "made no room");
  EXPECT_ERROR(simulate_requests({wr(1)}, confused, 1), "not resident");
}

}  // namespace
}  // namespace postcache::test
