// What reaches the device, by the kernel's account.

#include <fcntl.h>
#include <unistd.h>

#include <set>

#include "tests/replay/block_log.h"
#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

class Playing : public LoopRig {};

TEST_F(Playing, TheKernelCountsWhatTheTraceHolds) {
  const Requests requests = mixed_requests(300, 1000);
  const auto writes = static_cast<uint64_t>(std::count_if(
      requests.begin(), requests.end(), [](const Request& r) { return r.op == Op::write; }));
  for (const Bytes sector : {Bytes{512}, Bytes{4096}}) {
    for (const unsigned depth : {1, 32, 1024}) {
      const LoopDevice disk(kTestDisk, sector);
      const Counters counters(disk);
      ReplayOptions options = one_bare_run();
      options.queue_depths = {depth};
      const ReplayResult result = play(consenting(disk.path()), requests, options);
      EXPECT_EQ(counters.sectors_written(), writes * 8);
      EXPECT_EQ(counters.sectors_read(), (300 - writes) * 8);
      const RunMeasures& run = result.results.at(0).total;
      EXPECT_EQ(run.kernel.value_or(KernelCounts{}).write_sectors, writes * 8);
      EXPECT_EQ(run.write_latency.count(), writes);
      EXPECT_EQ(run.flushes, 1);
      EXPECT_EQ(result.target.sector_size, sector);
    }
  }
}

TEST_F(Playing, ARequestIsWidenedOnlyWhereSectorsAreLarge) {
  const Request small{.offset = Bytes{4608}, .length = Bytes{512}, .op = Op::write};
  for (const Bytes sector : {Bytes{512}, Bytes{4096}}) {
    const LoopDevice disk(kTestDisk, sector);
    const Counters counters(disk);
    const ReplayResult result = play(consenting(disk.path()), {small});
    EXPECT_EQ(counters.sectors_written(), sector / kSectorSize);
    EXPECT_EQ(result.plan.traces[0].widened, sector == kSectorSize ? 0 : 1);
  }
}

TEST_F(Playing, AtDepthOneTheBlockLayerSeesTheTrace) {
  const LoopDevice disk(kTestDisk);
  Requests requests = mixed_requests(200, 50);
  requests.insert(requests.begin() + 100, Request{.op = Op::sync});
  requests.push_back(page_request(Op::write, 7, 3));
  REQUIRE_OR_SKIP(BlockLog::is_available(), "the kernel has no tracefs");
  const BlockLog log(disk);
  play(consenting(disk.path()), requests);
  requests.push_back({.op = Op::sync});
  EXPECT_EQ(log.issued(), requests);
}

TEST_F(Playing, APageIsNeverInFlightTwiceIfEitherWrites) {
  const LoopDevice disk(kTestDisk);
  REQUIRE_OR_SKIP(BlockLog::is_available(), "the kernel has no tracefs");
  const BlockLog log(disk);
  Requests requests = mixed_requests(400, 40);
  // Apart, so that the kernel merges none.
  for (Request& request : requests) request.offset = request.offset * 2;
  requests.insert(requests.begin() + 200, Request{.op = Op::sync});
  ReplayOptions options = one_bare_run();
  options.queue_depths = {4};
  play(consenting(disk.path()), requests, options);

  std::multiset<std::pair<uint64_t, Op>> in_flight;
  size_t deepest = 0;
  for (const auto& [request, completed] : log.events()) {
    const uint64_t place = request.offset.count;
    if (request.op == Op::sync) {
      EXPECT_TRUE(in_flight.empty());
    } else if (completed) {
      ASSERT_TRUE(in_flight.extract({place, request.op}));
    } else {
      EXPECT_FALSE(in_flight.contains({place, Op::write}));
      EXPECT_FALSE(request.op == Op::write && in_flight.contains({place, Op::read}));
      in_flight.emplace(place, request.op);
      deepest = std::max(deepest, in_flight.size());
    }
  }
  EXPECT_GT(deepest, 1);
  EXPECT_LE(deepest, 4);
}

TEST_F(Playing, EachRoundPlaysEveryTraceInAnOrderThatTheSeedDecides) {
  const LoopDevice disk(kTestDisk);
  REQUIRE_OR_SKIP(BlockLog::is_available(), "the kernel has no tracefs");
  std::vector<ReplayInput> inputs;
  for (const int page : {0, 1, 2, 3}) inputs.push_back({trace_of({page_request(Op::read, page)})});
  const BlockLog log(disk);
  Target target(consenting(disk.path()));
  for (const uint64_t seed : {1, 1, 2}) {
    replay(target, inputs, {.prewrite = false, .warm_ups = 0, .repeat = 3, .seed = seed});
  }
  std::string order;
  for (const Request& request : log.issued()) order += "abcd"[request.offset / kDefaultPageSize];
  ASSERT_EQ(order.size(), 36);
  for (size_t at = 0; at < order.size(); at += 4) {
    EXPECT_THAT(order.substr(at, 4), ::testing::UnorderedElementsAre('a', 'b', 'c', 'd'));
  }
  EXPECT_EQ(order.substr(0, 12), order.substr(12, 12));
  EXPECT_NE(order.substr(0, 12), order.substr(24, 12));
}

TEST_F(Playing, OtherIoOnTheDeviceIsMeasured) {
  const LoopDevice disk(kTestDisk);
  Target target(consenting(disk.path()));
  const auto intrude = [&](Step&) {
    run_checked({"dd", "if=" + disk.path(), "of=/dev/null", "iflag=direct", "bs=64k", "count=1"});
    return false;
  };
  EXPECT_EQ(Player(target).play(intrude, {}).value_or(RunMeasures{}).other_io, Bytes{64 << 10});
}

TEST_F(Playing, MergingJoinsOnlyConsecutiveNeighbours) {
  const LoopDevice disk(kTestDisk);
  REQUIRE_OR_SKIP(BlockLog::is_available(), "the kernel has no tracefs");
  const BlockLog log(disk);
  ReplayOptions options = one_bare_run();
  options.merge = true;
  options.max_request = kDefaultPageSize * 3;
  const auto read = [](uint64_t page, uint64_t count) {
    return page_request(Op::read, page, count);
  };
  const Request write = page_request(Op::write, 4);
  play(consenting(disk.path()),
       {read(0, 1), read(1, 1), read(2, 1), read(3, 1), write, read(9, 1), read(8, 1), read(20, 4)},
       options);
  EXPECT_EQ(log.issued(), (Requests{read(0, 3),
                                    read(3, 1),
                                    write,
                                    read(9, 1),
                                    read(8, 1),
                                    read(20, 3),
                                    read(23, 1),
                                    {.op = Op::sync}}));
}

TEST_F(Playing, DiscardsAreSentOnlyOnRequest) {
  const LoopDevice disk(kTestDisk);
  const Counters counters(disk);
  const Requests requests{page_request(Op::read, 1), page_request(Op::discard, 0, 4)};
  EXPECT_THAT(play(consenting(disk.path()), requests).warnings,
              Contains(HasSubstr("left out 1 discards")));
  EXPECT_EQ(counters.sectors_discarded(), 0);
  play(consenting(disk.path()), requests, {.discard = true, .warm_ups = 0, .repeat = 2});
  EXPECT_EQ(counters.sectors_discarded(), 2 * 32);
  // The page that is read holds data again for each run.
  EXPECT_EQ(counters.sectors_written(), 3 * 8);
}

TEST_F(Playing, EveryDiscardIsSentOrCountedAsLeftOut) {
  const LoopDevice disk(kTestDisk);
  const Counters counters(disk);
  const Request within_a_sector{.offset = Bytes{100}, .length = Bytes{200}, .op = Op::discard};
  Request on_an_unused_device = page_request(Op::discard, 0);
  on_an_unused_device.device = 3;
  ReplayOptions options = one_bare_run();
  options.discard = true;
  const ReplayResult result = play(
      consenting(disk.path()),
      {page_request(Op::write, 0, 2), page_request(Op::discard, 1ULL << 30, 16), within_a_sector,
       on_an_unused_device, page_request(Op::discard, 1), page_request(Op::discard, 0, 1ULL << 20)},
      options);
  const PlannedTrace& planned = result.plan.traces.at(0);
  EXPECT_EQ(planned.facts.discards_left_out, 3);
  EXPECT_EQ(planned.narrowed_discards, 1);
  EXPECT_EQ(result.results.at(0).total.sent.discard_requests, 2);
  EXPECT_EQ(planned.traffic.discard_bytes.count, counters.sectors_discarded() * 512);
  EXPECT_THAT(result.warnings,
              Contains(HasSubstr("left out 3 discards, as the target holds only")));
  EXPECT_THAT(result.warnings, Contains(HasSubstr("shortened 1 discards")));
}

TEST_F(Playing, NoByteOutsideTheWindowChanges) {
  const LoopDevice disk(kTestDisk);
  const std::string before(kTestDisk.count, 'x');
  write_fully(open_file(disk.backing_file(), O_WRONLY), before, "the disk");
  const size_t first = (1 << 20) + 512;
  const size_t size = (256 << 10) + 1024;
  Requests requests = mixed_requests(20, 1ULL << 30);
  requests.push_back(page_request(Op::discard, 0, 1ULL << 31));
  const std::string file = dir_.write("file", before);
  for (const auto& [path, storage] : {std::pair(disk.path(), disk.backing_file()), {file, file}}) {
    TargetOptions target = consenting(path);
    target.offset = Bytes{first};
    target.size = Bytes{size};
    play(target, requests, {.discard = true, .verify = true, .precondition = true, .repeat = 1});
    std::string after = read_file(storage);
    EXPECT_NE(after.substr(first + size - 512, 512), before.substr(0, 512));
    EXPECT_TRUE(after.replace(first, size, size, 'x') == before);
  }
}

TEST_F(Playing, ThePlayerItselfStaysInTheWindow) {
  const LoopDevice disk(kTestDisk);
  TargetOptions options = consenting(disk.path());
  options.size = kDefaultPageSize;
  Target target(options);
  const auto stray = [](Step& step) {
    step = {.offset = kSectorSize, .length = kDefaultPageSize, .op = Op::write};
    return true;
  };
  EXPECT_ERROR(Player(target).play(stray, {1, kDefaultPageSize}), "does not suit");
  options.offset = kTestDisk;
  options.path = dir_.write("file", std::string(kTestDisk.count, 0));
  EXPECT_ERROR(Target{options}, "reach past");
  options.offset = Bytes{100};
  EXPECT_USAGE_ERROR(Target{options}, "must be multiples");
}

TEST_F(Playing, WhatIsReadIsWrittenFirstWithIncompressibleData) {
  const LoopDevice disk(kTestDisk);
  play(consenting(disk.path()), {page_request(Op::read, 64, 128)}, {.warm_ups = 0, .repeat = 1});
  const std::string data = read_file(disk.backing_file()).substr(64 * 4096UL, 128 * 4096UL);
  std::set<std::string> sectors;
  for (size_t at = 0; at < data.size(); at += 512) sectors.insert(data.substr(at, 512));
  EXPECT_EQ(sectors.size(), 1024);
  EXPECT_GE(run_checked({"gzip", "-c", dir_.write("data", data)}).size(), data.size());
}

TEST_F(Playing, ReadOnlyLeavesTheWritesOutAndCountsThem) {
  const LoopDevice disk(kTestDisk);
  const Counters counters(disk);
  Target target({.path = disk.path(), .destroy_data = true, .read_only = true});
  EXPECT_EQ(fcntl(target.fd().get(), F_GETFL) & O_ACCMODE, O_RDONLY);
  const std::string trace = trace_of({page_request(Op::write, 0, 3), page_request(Op::read, 5)});
  EXPECT_THAT(replay(target, {{trace}}, {.repeat = 1}).warnings,
              Contains(HasSubstr("left out 3 page writes")));
  EXPECT_EQ(counters.sectors_written(), 0);
  EXPECT_EQ(counters.sectors_read(), 2 * 8);
}

TEST_F(Playing, MaxWriteCapsEverythingThatIsWritten) {
  const LoopDevice disk(kTestDisk);
  const Counters counters(disk);
  const Requests requests{page_request(Op::write, 0), page_request(Op::read, 1)};
  TargetOptions target = consenting(disk.path());
  // One page pre-written, one in the warm-up, one in each of three runs.
  target.max_write = kDefaultPageSize * 5 - Bytes{1};
  EXPECT_ERROR(play(target, requests, {.repeat = 3}), "--max-write allows");
  EXPECT_EQ(counters.sectors_written(), 0);
  target.max_write = kDefaultPageSize * 10;
  EXPECT_EQ(play(target, requests, {.precision = 0}).stopped, StopReason::max_write);
  EXPECT_EQ(counters.sectors_written(), 10 * 8);
}

}  // namespace
}  // namespace postcache::test
