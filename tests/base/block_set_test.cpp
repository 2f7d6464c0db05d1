#include "base/block_set.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "base/random.h"

namespace postcache::test {
namespace {

TEST(BlockSet, AgreesWithAPlainArray) {
  constexpr uint64_t kSize = 12 * BlockSet::kGroup;
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    BlockSet set;
    std::vector<char> plain(2 * kSize);
    for (int step = 0; step < 6; ++step) {
      const uint64_t first = random.below(kSize);
      const uint64_t end = first + (random.below(1200) >> random.below(10));
      set.insert({first, end});
      std::fill(&plain[first], &plain[end], 1);
      const uint64_t single = random.below(kSize);
      set.insert(single);
      plain[single] = 1;
      for (const uint64_t erased : {random.chance(0.5) ? single : first, random.below(kSize)}) {
        set.erase(erased);
        plain[erased] = 0;
      }
    }
    set.number();
    uint64_t members = 0;
    for (uint64_t block = 0; block < plain.size(); members += plain[block++]) {
      ASSERT_EQ(set.contains(block), plain[block] != 0) << block;
      ASSERT_EQ(set.rank(block), members) << block;
    }
    ASSERT_EQ(set.size(), members);

    for (int query = 0; query < 50; ++query) {
      const uint64_t from = random.below(kSize);
      const uint64_t limit = from + random.below(kSize);
      const char* first = std::find(&plain[from], &plain[limit], 1);
      const char* end = std::find<const char*>(first, &plain[limit], 0);
      const BlockRange run = set.next_run(from, limit).value_or(BlockRange{limit, limit});
      ASSERT_EQ(run.first, first - plain.data());
      ASSERT_EQ(run.end, end - plain.data());
    }
  }
}

TEST(BlockSet, HoldsTheLargestNumber) {
  BlockSet set;
  set.insert({UINT64_MAX - 2, UINT64_MAX});
  set.insert(UINT64_MAX);
  set.number();
  EXPECT_EQ(set.size(), 3);
  EXPECT_EQ(set.rank(UINT64_MAX), 2);
}

}  // namespace
}  // namespace postcache::test
