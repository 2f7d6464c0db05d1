#include "compare/picture.h"

#include <gtest/gtest.h>

#include "tests/support/files.h"
#include "tests/support/traces.h"

namespace postcache::test {
namespace {

std::string marked_line(size_t first, size_t count, char digit) {
  return std::string(96, '0').replace(first, count, count, digit);
}

TEST(Picture, AScanIsADiagonalHoweverItIsCutIntoRequests) {
  const TempDir dir;
  Requests pages;
  for (uint64_t page = 0; page < 960; ++page) pages.push_back(page_request(Op::read, 5000 + page));
  const auto pictures =
      draw_pictures({write_trace(dir / "pages.pct", pages),
                     write_trace(dir / "one.pct", {page_request(Op::read, 5000, 960)})},
                    kDefaultPageSize);
  for (const Picture& picture : pictures) {
    ASSERT_EQ(picture.reads.size(), 48U);
    // Ten pages, which take four bits, in each of two cells of a line.
    for (size_t line = 0; line < 48; ++line)
      EXPECT_EQ(picture.reads[line], marked_line(2 * line, 2, '4'));
    EXPECT_EQ(picture.writes, PictureGrid(48, std::string(96, '0')));
  }
}

TEST(Picture, AStreamsAxisDependsOnlyOnWhatAllOfThemTouch) {
  const TempDir dir;
  // The three need chunks of different sizes by themselves, and larger ones together.
  std::vector<Requests> streams = {{page_request(Op::read, 40'000, 3)}, {}, {}};
  for (uint64_t page = 0; page < 20'000; ++page) streams[1].push_back(page_request(Op::read, page));
  streams[2] = {page_request(Op::read, 50'000, 60'000)};
  const std::string first = write_trace(dir / "0.pct", streams[0]);
  const auto apart = draw_pictures(
      {first, write_trace(dir / "1.pct", streams[1]), write_trace(dir / "2.pct", streams[2])},
      kDefaultPageSize, 2);
  streams[1].push_back(streams[2].front());
  streams[1].push_back(streams[0].front());
  const auto together =
      draw_pictures({write_trace(dir / "all.pct", streams[1]), first}, kDefaultPageSize);
  EXPECT_EQ(apart[0].reads, together[1].reads);
  // A quarter of the touched pages lie below its own.
  EXPECT_NE(apart[0].reads[11] + apart[0].reads[12], std::string(192, '0'));
}

TEST(Picture, StreamsShareOneAxisWithoutGaps) {
  const TempDir dir;
  Request other_device = page_request(Op::write, 0);
  other_device.device = 1;
  const auto pictures = draw_pictures(
      {write_trace(dir / "a.pct",
                   {page_request(Op::read, 7), page_request(Op::discard, 99, 500), other_device}),
       write_trace(dir / "b.pct", {page_request(Op::write, 1ULL << 40)})},
      kDefaultPageSize);
  const std::string empty(96, '0');
  EXPECT_EQ(pictures[0].reads, (PictureGrid{marked_line(0, 1, '1'), empty, empty}));
  EXPECT_EQ(pictures[0].writes, (PictureGrid{empty, empty, marked_line(48, 1, '1')}));
  EXPECT_EQ(pictures[1].writes, (PictureGrid{empty, marked_line(0, 1, '1'), empty}));
}

TEST(Picture, GapsStayClosedWhenPagesAreTooManyToRemember) {
  const TempDir dir;
  const std::string trace =
      write_trace(dir / "far.pct",
                  {page_request(Op::read, 0, 49152), page_request(Op::read, 1ULL << 44, 49152)});
  const Picture picture = draw_pictures({trace}, kDefaultPageSize).front();
  for (size_t line = 0; line < 48; ++line)
    EXPECT_EQ(picture.reads[line], marked_line(2 * line, 2, 'b'));
}

TEST(Picture, GoesIntoEachRowThatHasAStream) {
  const TempDir dir;
  std::vector<ResultRow> rows(3);
  rows[0].emitted = dir / "empty.pct";
  rows[1].emitted = write_trace(dir / "lru.pct", {page_request(Op::write, 3)});
  rows[1].cache.final_writes = rows[2].cache.final_writes = 1;
  add_pictures(rows, kDefaultPageSize, 2);
  ASSERT_TRUE(rows[1].picture);
  EXPECT_EQ(rows[1].picture->writes, PictureGrid{marked_line(0, 1, '1')});
  EXPECT_FALSE(rows[0].picture || rows[2].picture);
}

}  // namespace
}  // namespace postcache::test
