#include "replay/placement.h"

#include <set>

#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

TEST(Compaction, KeepsOrderAdjacencyAndAlignmentWithinAnyRoom) {
  Random random(3);
  for (int trial = 0; trial < 60; ++trial) {
    BlockSet footprint;
    std::set<uint64_t> blocks;
    for (int run = 0; run < 12; ++run) {
      const uint64_t first = random.below(random.chance(0.5) ? 1500 : 1ULL << 40);
      const uint64_t end = first + 1 + random.below(80);
      footprint.insert({first, end});
      for (uint64_t block = first; block < end; ++block) blocks.insert(block);
    }
    const Bytes least = kPlacementBlock * blocks.size();
    EXPECT_FALSE(Placement::compact(footprint, kPlacementBlock, Bytes{0}, least - Bytes{1}));
    const Bytes room = least * (1ULL << (trial % 6));
    const Placement placement =
        Placement::compact(footprint, kPlacementBlock, room, room).value_or(Placement());
    ASSERT_GE(placement.alignment(), kPlacementBlock);
    EXPECT_EQ(placement.keeps_gaps(), room > least);

    Bytes previous_end;
    for (const uint64_t block : blocks) {
      const Bytes place = placement.map(0, kPlacementBlock * block);
      ASSERT_EQ(place % placement.alignment(), kPlacementBlock * block % placement.alignment());
      if (blocks.contains(block - 1) || !placement.keeps_gaps()) {
        ASSERT_EQ(place, previous_end);
      } else if (block != *blocks.begin()) {
        ASSERT_GT(place, previous_end);
      }
      previous_end = place + kPlacementBlock;
    }
    EXPECT_LE(previous_end, room);
  }
}

class Planning : public ReplayRig {
 protected:
  static std::vector<Step> steps_of(const Plan& plan, size_t trace) {
    std::vector<Step> steps;
    const StepSource source = plan.steps(trace);
    for (Step step; source(step);) steps.push_back(step);
    return steps;
  }
};

TEST_F(Planning, AllTracesShareOneMappingAndDevicesStayApart) {
  const Request shared = page_request(Op::read, 1ULL << 32);
  Request elsewhere = shared;
  elsewhere.device = 1;
  const Plan plan(
      {{trace_of({shared})}, {trace_of({page_request(Op::read, 5), shared, elsewhere})}}, {},
      Target(scratch()));
  const std::vector<Step> steps = steps_of(plan, 1);
  ASSERT_EQ(steps.size(), 3);
  EXPECT_EQ(steps_of(plan, 0).at(0).offset, steps[1].offset);
  EXPECT_LT(steps[0].end(), steps[1].offset);
  EXPECT_LT(steps[1].end(), steps[2].offset);
}

TEST_F(Planning, ALongTraceComesBackAsItWentIn) {
  Requests requests = mixed_requests(60'000, 100'000);
  Random random(4);
  for (size_t i = 1; i < requests.size(); ++i) {
    requests[i].time_ns = requests[i - 1].time_ns + random.below(1 << 20);
    requests[i].length = kDefaultPageSize * (1 + random.below(3));
  }
  const Plan plan({{trace_of(requests)}}, {.timed = true}, Target(scratch()));
  Requests played;
  for (const Step& step : steps_of(plan, 0)) {
    played.push_back(
        {.time_ns = step.time_ns, .offset = step.offset, .length = step.length, .op = step.op});
  }
  EXPECT_TRUE(played == requests);
}

}  // namespace
}  // namespace postcache::test
