#include "simulate/curve/lru_stack.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "base/random.h"

namespace postcache::test {
namespace {

// Long enough for the slots to be renumbered many times, with holes among them.
TEST(LruStack, GivesTheDepthsOfAPlainList) {
  PageSpace space;
  LruStack stack(space);
  std::vector<PageId> plain;  // the most recent first, with kNoPage for a hole
  Random random(1);
  for (uint32_t step = 0; step < 20'000; ++step) {
    space.grow(1 + step / 50);
    const auto page = static_cast<PageId>(1 + random.below(space.last_page()));
    const auto at = std::ranges::find(plain, page);
    ASSERT_EQ(stack.depth(page), at == plain.end() ? LruStack::kAbsent : at - plain.begin() + 1);
    if (at != plain.end()) *at = kNoPage;
    if (random.chance(0.2)) {
      stack.discard(page);
      continue;
    }
    stack.move_to_top(page);
    if (const auto hole = std::ranges::find(plain, kNoPage); hole != plain.end()) plain.erase(hole);
    plain.insert(plain.begin(), page);
  }
}

}  // namespace
}  // namespace postcache::test
