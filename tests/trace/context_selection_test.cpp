#include <gmock/gmock.h>

#include "base/random.h"
#include "tests/support/files.h"
#include "tests/trace/context_sample.h"
#include "tests/trace/samples.h"

namespace postcache::test {
namespace {

using Annotations = std::vector<Annotation>;

WholeTrace selected_from(const WholeTrace& trace, const Selection& selection) {
  const TempDir dir;
  return read_bytes(read_file(write_whole_trace(dir / "t.pct", trace)), {.selection = selection});
}

// Those of the sample, each at a new position.
Annotations of_sample(const std::vector<std::pair<size_t, uint32_t>>& places) {
  Annotations chosen;
  for (const auto& [index, position] : places) {
    chosen.push_back(context_sample().annotations.at(index));
    chosen.back().position = position;
  }
  return chosen;
}

TEST(ContextSelection, ALimitCountsRequestsAndEndsWithTheLast) {
  const WholeTrace whole = context_sample();
  for (const Selection& selection : {Selection{.limit = 2}, Selection{.until_ns = 1001}}) {
    const WholeTrace part = selected_from(whole, selection);
    EXPECT_EQ(part.requests, Requests(&whole.requests[0], &whole.requests[2]));
    EXPECT_EQ(part.origins, std::vector<Origin>(&whole.origins[0], &whole.origins[2]));
    EXPECT_EQ(part.annotations, Annotations(&whole.annotations[0], &whole.annotations[7]));
  }
}

TEST(ContextSelection, SkippingKeepsStateAndDropsAdviceThatActsOnce) {
  const WholeTrace whole = context_sample();
  Annotations expected = of_sample({{0, 0},
                                    {1, 0},
                                    {2, 0},
                                    {3, 0},
                                    {6, 0},
                                    {7, 0},
                                    {8, 0},
                                    {9, 0},
                                    {4, 0},
                                    {5, 0},
                                    {11, 1},
                                    {12, 1},
                                    {13, 1},
                                    {14, 1},
                                    {15, 2},
                                    {16, 3},
                                    {17, 3}});
  // Extents are given as they stand after the last request that is skipped.
  expected[8].time_ns = expected[9].time_ns = 3000;
  const WholeTrace part = selected_from(whole, {.skip = 3});
  EXPECT_EQ(part.origins, std::vector<Origin>(whole.origins.begin() + 3, whole.origins.end()));
  EXPECT_EQ(part.annotations, expected);
}

TEST(ContextSelection, FromDividesTheAdviceByItsOwnTime) {
  const WholeTrace part = selected_from(context_sample(), {.from_ns = 2502});
  std::vector<uint64_t> times;
  for (const Annotation& annotation : part.annotations) {
    if (std::holds_alternative<Annotation::Advice>(annotation.what))
      times.push_back(annotation.time_ns);
  }
  EXPECT_EQ(part.requests.size(), 2);
  EXPECT_THAT(times, ::testing::ElementsAre(2100, 2101, 2102, 3501, 3502, 3503));
}

TEST(ContextSelection, NothingLeadsToADeviceThatIsLeftOut) {
  const WholeTrace part = selected_from(context_sample(), {.devices = {"sda"}});
  EXPECT_EQ(part.origins.size(), 5);
  EXPECT_EQ(part.annotations, of_sample({{0, 0},
                                         {1, 0},
                                         {2, 0},
                                         {3, 0},
                                         {4, 0},
                                         {6, 1},
                                         {7, 2},
                                         {8, 2},
                                         {9, 2},
                                         {10, 2},
                                         {11, 4},
                                         {12, 4},
                                         {13, 4},
                                         {16, 5},
                                         {17, 5}}));
}

// What a reader knows of the files, kept page by page.
struct KnownFiles {
  std::map<std::pair<FileId, uint64_t>, std::pair<uint64_t, bool>> pages;  // place, and if empty
  std::map<FileId, Bytes> sizes;

  // Up to and with the annotations before request `count`.
  KnownFiles(const WholeTrace& trace, size_t count) {
    for (size_t i = 0; i <= count; ++i) {
      for (const Annotation& annotation : trace.annotations) {
        if (annotation.position == i) take(annotation);
      }
      if (i < count) take(trace.requests[i], trace.origins[i]);
    }
  }

  void take(const Annotation& annotation) {
    if (const auto* size = std::get_if<Annotation::FileSize>(&annotation.what)) {
      sizes[size->file] = size->size;
    } else if (const auto* extent = std::get_if<Annotation::Extent>(&annotation.what)) {
      for (uint64_t i = 0; i < extent->length.count / 4096; ++i) {
        pages[{extent->file, extent->file_offset.count / 4096 + i}] = {
            extent->offset.count / 4096 + i, extent->empty};
      }
    }
  }

  void take(const Request& request, const Origin& origin) {
    const uint64_t first = request.offset.count / 4096;
    for (uint64_t place = first; place * 4096 < request.end().count; ++place) {
      const std::pair page(request.file, origin.file_offset.count / 4096 + place - first);
      if (request.op == Op::write) pages[page] = {place, false};
      if (request.op != Op::discard) continue;
      std::erase_if(pages, [&](const auto& known) {
        return known.second.first == place && (request.file == kNoFile || known.first == page);
      });
    }
    if (request.op == Op::write && !request.has(flag::kMapped) && sizes.contains(request.file)) {
      sizes[request.file] = std::max(sizes[request.file], origin.file_offset + request.length);
    }
  }
};

WholeTrace random_life_of_files(Random& random) {
  WholeTrace trace;
  while (trace.requests.size() < 40) {
    const auto position = static_cast<uint32_t>(trace.requests.size());
    const auto file = static_cast<FileId>(1 + random.below(2));
    const Bytes in_file = kDefaultPageSize * random.below(24);
    const Bytes place = in_file + kDefaultPageSize * (100 * uint64_t{file} + 30 * random.below(2));
    const Bytes length = kDefaultPageSize * (1 + random.below(6));
    const auto add = [&](Op op, FileId of, Bytes lead, uint8_t flags) {
      trace.requests.push_back({position, place + lead, length - lead * 2, of, 0, op, flags});
      trace.origins.push_back({of == kNoFile ? Bytes{0} : in_file + lead});
    };
    const uint64_t choice = random.below(10);
    if (choice == 0)
      trace.annotations.push_back({Annotation::FileSize{file, in_file}, 0, position});
    if (choice == 1 || choice == 2) {
      trace.annotations.push_back(
          {Annotation::Extent{file, in_file, 0, place, length, false, choice == 1}, 0, position});
    }
    if (choice == 3) add(Op::read, file, Bytes{0}, 0);
    if (choice == 4) add(Op::write, file, Bytes{0}, flag::kMapped);
    if (choice == 5 || choice == 6) add(Op::write, file, Bytes{random.below(2000)}, 0);
    if (choice == 7) add(Op::discard, file, Bytes{0}, 0);
    if (choice == 8) add(Op::discard, kNoFile, Bytes{0}, 0);
  }
  return trace;
}

TEST(ContextSelection, TheFilesAreAsTheSkippedWritesAndDiscardsLeftThem) {
  Random random(14);
  for (int trial = 0; trial < 150; ++trial) {
    const WholeTrace whole = random_life_of_files(random);
    const uint64_t skip = 1 + random.below(39);
    const KnownFiles expected(whole, skip);
    const KnownFiles found(selected_from(whole, {.skip = skip}), 0);
    ASSERT_EQ(found.pages, expected.pages) << trial;
    ASSERT_EQ(found.sizes, expected.sizes) << trial;
  }
}

TEST(ContextSelection, StateWaitsThroughBatchesOfWhichNothingIsSelected) {
  WholeTrace whole;
  for (uint32_t i = 0; i < 40'000; ++i) {
    whole.requests.push_back(page_request(Op::read, i));
    whole.origins.push_back({.thread = i});
    if (i % 10'000 == 0) whole.annotations.push_back({Annotation::ThreadStart{i}, 0, i});
  }
  const WholeTrace part = selected_from(whole, {.skip = 29'999, .limit = 5000});
  ASSERT_EQ(part.origins.size(), 5000);
  EXPECT_EQ(part.origins.front().thread, 29'999);
  EXPECT_EQ(part.origins.back().thread, 34'998);
  for (Annotation& annotation : whole.annotations) annotation.position /= 30'000;
  EXPECT_EQ(part.annotations, whole.annotations);
}

}  // namespace
}  // namespace postcache::test
