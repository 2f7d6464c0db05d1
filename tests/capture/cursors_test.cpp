#include "capture/cursors.h"

#include <gtest/gtest.h>

#include <random>

#include "bpf/events.h"

namespace postcache::test {
namespace {

using ByteRanges = std::vector<Cursors::Range>;

constexpr uint64_t kOneDescriptor = 7 << PC_CURSOR_SEEK_BITS;
constexpr uint64_t kOtherDescriptor = 8 << PC_CURSOR_SEEK_BITS;

class FileCursors : public testing::Test {
 protected:
  ByteRanges claim(uint64_t name, uint64_t start, uint64_t end) {
    ByteRanges ranges;
    cursors_.claim(name, {start, end}, ranges);
    return ranges;
  }
  bool is_believed(uint64_t name, uint64_t start, uint64_t end) {
    return claim(name, start, end) == ByteRanges{{start, end}};
  }

  Cursors cursors_;
};

// Each thread moves the position, looks at it later, and reports what it saw later still.
TEST_F(FileCursors, RacingCallsHaveEachByteOnce) {
  struct Call {
    uint64_t length = 0;
    uint64_t saw = 0;
  };
  std::mt19937 random(1);
  std::vector<Call> calls(9);
  std::vector<int> had;
  int misled = 0;
  const auto step = [&](Call& call) {
    if (call.length == 0) {
      call.length = 1 + random() % 20;
      had.resize(had.size() + call.length);
    } else if (call.saw == 0) {
      call.saw = had.size();
    } else {
      const ByteRanges ranges = claim(kOneDescriptor, call.saw - call.length, call.saw);
      misled += ranges.front().start != call.saw - call.length ? 1 : 0;
      for (const auto& [start, end] : ranges) {
        for (uint64_t at = start; at < end; ++at, --call.length) ++had.at(at);
      }
      EXPECT_EQ(std::exchange(call, {}).length, 0U);
    }
  };
  for (int i = 0; i < 30000; ++i) step(calls[random() % calls.size()]);
  for (Call& call : calls) {
    while (call.length != 0) step(call);
  }
  EXPECT_GT(misled, 1000);
  EXPECT_EQ(had, std::vector<int>(had.size(), 1));
}

TEST_F(FileCursors, BytesAreReadAgainAfterASeekOrThroughAnotherDescriptor) {
  EXPECT_TRUE(is_believed(kOneDescriptor, 100, 110));
  EXPECT_TRUE(is_believed(kOtherDescriptor, 100, 110));
  EXPECT_TRUE(is_believed(kOneDescriptor + 1, 100, 110));
  EXPECT_EQ(claim(kOtherDescriptor, 100, 110), (ByteRanges{{90, 100}}));
}

TEST_F(FileCursors, AppendsStartAgainInAFileThatWasCut) {
  EXPECT_TRUE(is_believed(PC_CURSOR_AT_END, 100, 110));
  cursors_.forget_end();
  EXPECT_TRUE(is_believed(PC_CURSOR_AT_END, 100, 110));
}

TEST_F(FileCursors, APositionThatStartsAgainUnseenIsBelieved) {
  EXPECT_TRUE(is_believed(kOneDescriptor, 25, 50));
  for (uint64_t at = 0; at < 90; at += 10) EXPECT_TRUE(is_believed(kOneDescriptor, at, at + 10));
}

TEST_F(FileCursors, WhatOutsidersPassOverStaysTheirs) {
  for (uint64_t at = 0; at < 30000; at += 30) {
    ASSERT_TRUE(is_believed(PC_CURSOR_AT_END, at, at + 10));
  }
}

}  // namespace
}  // namespace postcache::test
