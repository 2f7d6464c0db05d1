#include "capture/places.h"

#include <gtest/gtest.h>

#include <random>

#include "tests/support/traces.h"

namespace postcache::test {
namespace {

TEST(RangeMap, AgreesWithAPlainArray) {
  constexpr uint64_t kSize = 64;
  std::mt19937 random(1);
  RangeMap ranges;
  std::vector<std::optional<uint64_t>> model(kSize);
  for (int step = 0; step < 2000; ++step) {
    const uint64_t start = random() % kSize;
    const uint64_t end = std::min(kSize, start + random() % 12);
    // With few distances, neighbours often continue each other.
    const uint64_t distance = random() % 3 * 100;
    distance == 0 ? ranges.erase(start, end) : ranges.fill(start, end, start + distance);
    for (uint64_t at = start; at < end; ++at) {
      model[at] = distance == 0 ? std::nullopt : std::optional(model[at].value_or(at + distance));
    }
    std::vector<std::optional<uint64_t>> seen;
    ranges.for_each(0, kSize, [&](uint64_t /*at*/, RangeMap::Piece piece) {
      for (uint64_t i = 0; i < piece.length; ++i) {
        seen.push_back(piece.target ? std::optional(*piece.target + i) : std::nullopt);
      }
    });
    ASSERT_EQ(seen, model) << step;
  }
}

TEST(RangeMap, KeepsARangeThatMapsToItselfOrDownwards) {
  RangeMap ranges;
  ranges.fill(10, 20, 10);
  ranges.fill(30, 40, 0);
  ranges.fill(40, 50, 10);
  ranges.erase(35, 12);
  EXPECT_EQ(ranges.piece_at(15, 99).target, 15);
  EXPECT_EQ(ranges.piece_at(35, 99).target, 5);
  EXPECT_EQ(ranges.piece_at(35, 99).length, 15);
}

// Files of one page, on a device of 1 MiB.
class OnePageFiles : public testing::Test {
 protected:
  OnePageFiles() { devices_.push_back({1 << 20, 1 << 20}); }

  void act(Op op, FilePlaces& file) {
    const auto add = [&](uint64_t place, uint64_t length) {
      provisional_.push_back({.time_ns = provisional_.size(),
                              .offset = Bytes{place},
                              .length = Bytes{length},
                              .op = op,
                              .flags = flag::kSynthetic});
    };
    op == Op::discard ? file.discard(0, 4096, add) : file.touch(devices_[0], 0, 4096, add);
  }
  void learn(FilePlaces& file, uint64_t page) { file.learn(devices_[0], 0, 4096, page * 4096); }

  std::vector<uint64_t> placed_pages() {
    Placer placer(devices_);
    Requests placed;
    for (const Request& request : provisional_) placer.place(request, placed);
    std::vector<uint64_t> pages;
    for (const Request& request : placed) {
      pages.push_back(request.offset.count / 4096);
      EXPECT_EQ(request.has(flag::kSynthetic), pages.back() >= 256);
    }
    return pages;
  }

  FilePlaces first_;
  FilePlaces second_;

 private:
  std::vector<DevicePlaces> devices_;
  Requests provisional_;
};

TEST_F(OnePageFiles, APlaceLearntLateHoldsFromTheStart) {
  act(Op::write, first_);
  learn(first_, 7);
  learn(first_, 8);
  act(Op::read, first_);
  EXPECT_EQ(placed_pages(), std::vector<uint64_t>({7, 7}));
}

TEST_F(OnePageFiles, APlacePassesOnOnceItIsDiscarded) {
  act(Op::write, first_);
  learn(first_, 7);
  act(Op::discard, first_);
  act(Op::write, second_);
  learn(second_, 7);
  EXPECT_EQ(placed_pages(), std::vector<uint64_t>({7, 7, 7}));
}

// Or the second would hit in the first's page, and be dropped with it.
TEST_F(OnePageFiles, TwoLivePagesNeverShareAPlace) {
  act(Op::write, first_);
  learn(first_, 7);
  act(Op::write, second_);
  act(Op::discard, first_);
  learn(second_, 7);
  act(Op::read, second_);
  EXPECT_EQ(placed_pages(), std::vector<uint64_t>({7, 257, 7, 257}));
}

}  // namespace
}  // namespace postcache::test
