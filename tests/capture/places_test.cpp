#include <gtest/gtest.h>

#include <random>

#include "capture/placer.h"
#include "tests/support/files.h"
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

WholeTrace placed(const std::vector<DevicePlaces>& devices, const Requests& requests,
                  const std::vector<Annotation>& annotations = {}) {
  const TempDir folder;
  const TraceInfo info{.has_context = true};
  TraceSink trace(OutputFile(folder / "t.pct"), info);
  Placer placer(devices, trace);
  placer.place(requests, {std::vector<Origin>(requests.size()), annotations});
  placer.finish();
  trace.finish(info);
  return read_trace(folder / "t.pct");
}

// Work for each of its 2^34 pages would never end.
TEST(Placer, PlacesAHugeDenseFileByItsExtents) {
  constexpr uint64_t kHalf = 1ULL << 45;
  std::vector<DevicePlaces> devices;
  devices.push_back({4 * kHalf, 4 * kHalf});
  FilePlaces file;
  file.learn(devices[0], {0, 3 * kHalf, kHalf});
  file.learn(devices[0], {kHalf, kHalf, kHalf});
  file.learn_unwritten(devices[0], kHalf, 2 * kHalf);
  const Bytes start{4 * kHalf};
  const Bytes half{kHalf};
  const WholeTrace trace = placed(
      devices,
      {{.offset = start, .length = half + half, .op = Op::discard, .flags = flag::kSynthetic}},
      {{Annotation::Extent{.file = 1, .offset = start, .length = half + half, .synthetic = true}}});

  const std::vector<Annotation> extents = {
      {Annotation::Extent{.file = 1, .offset = Bytes{3 * kHalf}, .length = half}},
      {Annotation::Extent{
          .file = 1, .file_offset = half, .offset = half, .length = half, .empty = true}}};
  EXPECT_EQ(trace.annotations, extents);
  EXPECT_EQ(trace.requests,
            Requests({{.offset = Bytes{3 * kHalf}, .length = half, .op = Op::discard},
                      {.offset = half, .length = half, .op = Op::discard}}));
  EXPECT_EQ(trace.origins.at(1).file_offset, half);
}

// Files of one page, on a device of 1 MiB.
class OnePageFiles : public testing::Test {
 protected:
  OnePageFiles() { devices_.push_back({1 << 20, 1 << 20}); }

  void act(Op op, FilePlaces& file) {
    const auto add = [&](const FilePlaces::Piece& piece) {
      provisional_.push_back({.time_ns = provisional_.size(),
                              .offset = Bytes{piece.place},
                              .length = Bytes{piece.length},
                              .op = op,
                              .flags = flag::kSynthetic});
    };
    op == Op::discard ? add(file.discard(0, 4096).at(0)) : file.touch(devices_[0], 0, 4096, add);
  }
  void learn(FilePlaces& file, uint64_t page, bool moved = false) {
    file.learn(devices_[0], {0, page * 4096, 4096}, moved);
  }

  std::vector<uint64_t> placed_pages() {
    std::vector<uint64_t> pages;
    for (const Request& request : placed(devices_, provisional_).requests) {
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

TEST_F(OnePageFiles, APageThatAWriteMovesLeavesItsOldPlaceToOthers) {
  learn(first_, 7);
  learn(second_, 7);
  act(Op::write, first_);
  learn(first_, 9, true);
  act(Op::read, second_);
  EXPECT_EQ(placed_pages(), std::vector<uint64_t>({9, 7}));
}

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
