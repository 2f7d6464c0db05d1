#include "inspect/profile.h"

#include <nlohmann/json.hpp>

#include "base/random.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace postcache::test {
namespace {

using ::testing::ContainsRegex;

// Device 0 references pages 0 1 2 | 2 | 0 | 1, and device 2 its own page 0 twice.
std::string write_mixed_trace(const TempDir& dir) {
  return write_trace(dir / "t.pct",
                     {{500, Bytes{0}, Bytes{10000}, 1, 0, Op::read, 0},
                      {100, Bytes{0}, Bytes{512}, 2, 2, Op::write, flag::kDirect},
                      {600, Bytes{10000}, Bytes{2288}, 1, 0, Op::write, flag::kSynthetic},
                      {700, Bytes{0}, Bytes{0}, 1, 0, Op::sync, 0},
                      {800, Bytes{1 << 20}, Bytes{1ULL << 50}, 3, 0, Op::discard, 0},
                      {900, Bytes{0}, Bytes{4096}, 0, 0, Op::read, flag::kMetadata},
                      {950, Bytes{4096}, Bytes{4096}, 1, 0, Op::read, flag::kMapped},
                      {960, Bytes{512}, Bytes{512}, 2, 2, Op::write, flag::kDirect},
                      {970, Bytes{40961}, Bytes{0}, 1, 0, Op::read, 0},
                      {980, Bytes{0}, Bytes{0}, 1, 0, Op::read, 0}},
                     {Layer::pre_cache, "capture", {{"command", "a\x1b[2Jb"}}, 5, 6, {{2, "sdb"}}});
}

TEST(Info, GivesTheFactsOfASmallTrace) {
  const TempDir dir;
  const Json expected = Json::parse(R"({
    "requests": 10, "read_bytes": 18192, "write_bytes": 3312, "distinct_pages": 4,
    "lost_events": 5, "skipped_records": 6, "layer": "pre-cache", "origin": "capture",
    "read_requests": 5, "write_requests": 3, "syncs": 1, "discards": 1,
    "discard_bytes": 1125899906842624, "duration_ns": 880, "files": 3, "read_share": 0.625,
    "sequential_share": 0.375, "unaligned_share": 0.625, "direct_share": 0.25,
    "mapped_share": 0.125, "synthetic_share": 0.125, "metadata_share": 0.125,
    "request_bytes": {"min": 0, "mean": 2688, "max": 10000},
    "page_size": 4096, "references": 8, "footprint_bytes": 16384, "distinct_pages_read": 3,
    "distinct_pages_written": 2, "pages_used_once": 0,
    "skew": {"top_1_percent": 0.25, "top_10_percent": 0.25, "top_20_percent": 0.25,
             "top_50_percent": 0.5},
    "sizes": [{"up_to_bytes": 1, "read_requests": 2, "write_requests": 0},
              {"up_to_bytes": 512, "read_requests": 0, "write_requests": 2},
              {"up_to_bytes": 4096, "read_requests": 2, "write_requests": 1},
              {"up_to_bytes": 16384, "read_requests": 1, "write_requests": 0}],
    "reuse_distances": [{"below_pages": 2, "references": 1, "lru_hit_share": 0.125},
                        {"below_pages": 4, "references": 3, "lru_hit_share": 0.5}],
    "devices": [{"device": 0, "name": "", "requests": 8, "read_bytes": 18192,
                 "write_bytes": 2288, "end_offset": 40961},
                {"device": 2, "name": "sdb", "requests": 2, "read_bytes": 0,
                 "write_bytes": 1024, "end_offset": 1024}]})");
  const Json found = postcache_json({"info", write_mixed_trace(dir)});
  for (const auto& item : expected.items())
    EXPECT_EQ(found.at(item.key()), item.value()) << item.key();
  EXPECT_EQ(postcache_json({"info", dir / "t.pct", "--page-size", "16K"})["distinct_pages"], 2);
}

TEST(Info, PrintsTextAndCsv) {
  const TempDir dir;
  const std::string text = run_postcache({"info", "-"}, write_mixed_trace(dir)).out;
  for (const char* line : {"command +a\\?\\[2Jb\n", "writes +3 \\(30.0%\\), 3.2 KiB\n",
                           "lost events +5\n", "direct +25.0%\n", "distinct pages +4, 16.0 KiB\n",
                           "\n +4 +16.0 KiB +3 +50.0%\n", "1.0 KiB +sdb\n"}) {
    EXPECT_THAT(text, ContainsRegex(line));
  }
  EXPECT_THAT(run_postcache({"info", dir / "t.pct", "--csv"}).out,
              ContainsRegex("^requests,read_bytes,write_bytes,distinct_pages,lost_events,"
                            "skipped_records,.*\n10,18192,3312,4,5,6,"));
}

TEST(Info, GivesTheContextOfAVersion2Trace) {
  const std::string path = source_path("tests/trace/version2.pct");
  const Json expected = Json::parse(R"({
    "requests": 6, "files": 3, "has_context": true, "lacks_mapped_reuse": false, "kernel": "6.12",
    "threads": 3, "open_files": 4, "asynchronous_requests": 1, "sampled_requests": 1,
    "sample_interval_ns": 5000000, "file_bytes": 70000, "hole_bytes": 576460752303476736,
    "annotations": 18,
    "advice": {"normal": 1, "random": 1, "sequential": 1, "willneed": 1, "dontneed": 1,
               "noreuse": 1, "cold": 1, "unmap": 1}})");
  const Json found = postcache_json({"info", path});
  for (const auto& item : expected.items()) {
    EXPECT_EQ(found.at(item.key()), item.value()) << item.key();
  }
  EXPECT_EQ(found.at("devices").at(0).at("readahead_bytes"), 131072);
  EXPECT_EQ(found.at("busiest_files").at(0), Json::parse(R"({
    "file": 1, "name": "/db/ledger", "requests": 4, "read_bytes": 12288, "write_bytes": 100,
    "size_bytes": 70000, "hole_bytes": 53248})"));
  const std::string text = run_postcache({"info", path}).out;
  for (const char* line : {"threads +3\n", "sampling interval +5 ms\n", "dontneed +1\n",
                           "128.0 KiB +sda\n", "68.4 KiB +52.0 KiB +/db/ledger\n"}) {
    EXPECT_THAT(text, ContainsRegex(line));
  }
}

TEST(Info, ListsTheTenBusiestFilesOfAVersion1Trace) {
  const TempDir dir;
  Requests requests;
  for (FileId file = 1; file <= 13; ++file) {
    requests.push_back(page_request(file % 2 == 0 ? Op::read : Op::write, 0, file * 5 % 13));
    requests.back().file = file;
  }
  const std::string path = write_trace(dir / "t.pct", requests, {.files = {{5, "/a\x1b"}}});
  const Json found = postcache_json({"info", path});
  std::vector<FileId> files;
  for (const Json& file : found.at("busiest_files")) files.push_back(file.at("file"));
  EXPECT_THAT(files, ::testing::ElementsAre(5, 10, 2, 7, 12, 4, 9, 1, 6, 11));
  EXPECT_THAT(run_postcache({"info", path}).out,
              ContainsRegex("written +name\n +5 +1 +0 B +48.0 KiB +/a\\?\n"));
}

TEST(Profile, AWriteLengthensItsFileUnlessItIsMapped) {
  MemoryReader reader({{0, Bytes{0}, Bytes{100}, 1, 0, Op::write},
                       {0, Bytes{0}, Bytes{4096}, 1, 0, Op::write, flag::kMapped}},
                      {{Bytes{50}}, {}}, {{Annotation::FileSize{1, Bytes{50}}}});
  EXPECT_EQ(profile_trace(reader, kDefaultPageSize).files.size, Bytes{150});
}

TEST(Profile, ATraceWithoutTransfersHasNoPages) {
  MemoryReader reader({{.op = Op::sync}});
  const TraceProfile profile = profile_trace(reader, kDefaultPageSize);
  EXPECT_EQ(profile.requests, 1);
  EXPECT_EQ(profile.smallest, Bytes{0});
  EXPECT_EQ(profile.pages.references_to_hottest(50), 0);
}

TEST(Profile, RefusesPagesThatWouldRunIntoTheNextDevice) {
  MemoryReader reader({{.offset = Bytes{1ULL << 57}, .length = Bytes{1}}});
  EXPECT_ERROR(profile_trace(reader, Bytes{512}), "--page-size");
}

// Long enough for the table to grow and the positions to be renumbered several times.
TEST(Profile, ReuseDistancesAndSkewMatchAPlainStack) {
  Random random(3);
  Requests requests;
  std::vector<uint32_t> stack;
  std::map<uint32_t, uint64_t> counts;
  PageProfile expected;
  for (int i = 0; i < 200'000; ++i) {
    const auto page = static_cast<uint32_t>(random.below(4096) >> random.below(12));
    requests.push_back(page_request(page % 3 == 0 ? Op::write : Op::read, page));
    if (counts[page]++ > 0) {
      const uint32_t* top = &stack.back();
      const uint32_t* at = top;
      while (*at != page) --at;
      ++expected.reuses[std::bit_width(static_cast<uint64_t>(top - at))];
      stack.erase(stack.begin() + (at - stack.data()));
    }
    stack.push_back(page);
  }
  for (const auto& [page, count] : counts) {
    ++expected.pages_by_references[count];
    ++(page % 3 == 0 ? expected.written : expected.read);
  }
  MemoryReader reader(requests);
  const PageProfile found = profile_trace(reader, kDefaultPageSize).pages;
  EXPECT_EQ(found.distinct, counts.size());
  EXPECT_EQ(found.reuses, expected.reuses);
  EXPECT_EQ(found.pages_by_references, expected.pages_by_references);
  EXPECT_EQ(found.read, expected.read);
  EXPECT_EQ(found.written, expected.written);
}

TEST(Profile, TheHottestPagesAreTakenInOrder) {
  const PageProfile pages{.distinct = 200, .pages_by_references = {{1, 170}, {5, 29}, {90, 1}}};
  EXPECT_EQ(pages.references_to_hottest(1), 90 + 5);
  EXPECT_EQ(pages.references_to_hottest(20), 90 + 29 * 5 + 10);
  EXPECT_EQ(pages.references_to_hottest(100), 90 + 29 * 5 + 170);
}

}  // namespace
}  // namespace postcache::test
