#include "trace/pages/page_index.h"

#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <set>

#include "base/random.h"

namespace postcache::test {
namespace {

// Puts the index and a std::map through the same references and discards.
void expect_numbered_as_by_a_map(const std::function<PageAddress(Random&, int step)>& draw) {
  AddressTable addresses;
  PageIndex index(addresses);
  std::map<PageAddress, PageId> plain;
  std::set<PageId> discarded;
  uint64_t firsts = 0;
  Random random(1);
  for (int step = 0; step < 40'000; ++step) {
    const PageAddress address = draw(random, step);
    const auto [known, is_new] = plain.try_emplace(address, static_cast<PageId>(plain.size() + 1));
    ASSERT_EQ(index.pages_in({address, 1}).empty(), is_new) << address;
    index.reserve_more(1);
    ASSERT_EQ(index.reference(address), known->second) << address;
    firsts += is_new ? 1 : discarded.erase(known->second);
    ASSERT_EQ(index.first_references(), firsts);
    if (!random.chance(0.05)) continue;
    index.mark_discarded(known->second);
    discarded.insert(known->second);
  }
}

TEST(PageIndex, NumbersScatteredPagesAndScans) {
  expect_numbered_as_by_a_map(
      [](Random& random, int) { return mix64(random.below(20'000)) >> 32; });
  expect_numbered_as_by_a_map([](Random&, int step) { return step % 18'000; });
}

TEST(PageIndex, TellsApartWideAddressesThatShareATag) {
  expect_numbered_as_by_a_map([](Random& random, int step) {
    // Narrow at first. After that all have one of three tags, and many meet in a bucket.
    const uint64_t high = step < 100 ? 0 : random.below(6'000);
    return high << 32 | static_cast<uint32_t>(random.below(3) - high * 0x9e3779b1U);
  });
}

}  // namespace
}  // namespace postcache::test
