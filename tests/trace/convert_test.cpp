#include <cstring>

#include "base/random.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"
#include "trace/writers/writers.h"

namespace postcache::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

const Requests kToConvert{
    {5'000, Bytes{4096}, Bytes{1024}, 0, 2, Op::read, 0},
    {9'999, Bytes{4000}, Bytes{100}, 7, 5, Op::write, flag::kDirect | flag::kSynthetic},
    {8'000, Bytes{0}, Bytes{4096}, 7, 5, Op::sync, flag::kNoFlush},
    {20'000, Bytes{0}, Bytes{8192}, 0, 2, Op::discard, 0},
    {30'000, Bytes{77}, Bytes{0}, 0, 2, Op::read, 0},
    {2'000'005'000, Bytes{4096}, Bytes{512}, 0, 2, Op::write, flag::kMapped | flag::kMetadata},
};

Outcome converted(const std::string& format, const Requests& requests = kToConvert) {
  const TempDir dir;
  const TraceInfo sampled{.details = {{"sample_interval_ns", "1000"}}};
  Outcome outcome = run_postcache({"convert", "-", "-", "--to", format},
                                  write_trace(dir / "t.pct", requests, sampled));
  EXPECT_EQ(outcome.status, 0) << outcome;
  return outcome;
}

// Seconds, id, size and next access.
using OracleRecord = std::tuple<uint32_t, uint64_t, uint32_t, int64_t>;

std::vector<OracleRecord> oracle_records(const std::string& bytes) {
  EXPECT_EQ(bytes.size() % 24, 0);
  std::vector<OracleRecord> records(bytes.size() / 24);
  const char* at = bytes.data();
  for (OracleRecord& record : records) {
    std::apply([&at](auto&... f) { ((std::memcpy(&f, at, sizeof f), at += sizeof f), ...); },
               record);
  }
  return records;
}

TEST(Convert, CsvHoldsEveryField) {
  const Outcome csv = converted("csv");
  EXPECT_EQ(csv.out,
            "time_ns,op,offset,length,file,device,flags\n"
            "5000,read,4096,1024,0,2,\n"
            "9999,write,4000,100,7,5,direct+synthetic\n"
            "8000,sync,0,4096,7,5,no-flush\n"
            "20000,discard,0,8192,0,2,\n"
            "30000,read,77,0,0,2,\n"
            "2000005000,write,4096,512,0,2,mapped+metadata\n");
  EXPECT_THAT(csv.err, Not(HasSubstr("warning")));
}

TEST(Convert, SectorsKeepsDevicesApartAndCountsItsLosses) {
  const Outcome sectors = converted("sectors");
  EXPECT_EQ(sectors.out, "r 8\nr 9\nw 34359738375\nw 34359738376\nw 8\n");
  EXPECT_THAT(sectors.err,
              HasSubstr("syncs left out: 1; discards left out: 1; empty requests left out: 1; "
                        "unaligned requests widened: 1; times left out: 3; file numbers left out: "
                        "1; requests' flags left out: 2; address ranges moved to keep devices "
                        "apart: 1\n"));
  // The first device runs into the window that the second was given.
  EXPECT_EQ(converted("sectors", {{0, Bytes{0}, Bytes{512}, 0, 0},
                                  {0, Bytes{0}, Bytes{512}, 0, 1},
                                  {0, Bytes{(1ULL << 44) - 512}, Bytes{1024}, 0, 0}})
                .out,
            "r 0\nr 34359738368\nr 34359738367\nr 68719476736\n");
}

TEST(Convert, MqsimWritesZeroForAWrite) {
  EXPECT_EQ(converted("mqsim").out, "5000 2 8 2 1\n9999 5 7 2 0\n2000005000 2 8 1 0\n");
}

TEST(Convert, FioHasAFileForEachDevice) {
  const Outcome fio = converted("fio");
  EXPECT_EQ(fio.out,
            "fio version 3 iolog\n"
            "0 postcache-fio.dat add\n"
            "0 postcache-fio.dat open\n"
            "0 postcache-fio.dat read 4096 1024\n"
            "4 postcache-fio.dat.5 add\n"
            "4 postcache-fio.dat.5 open\n"
            "4 postcache-fio.dat.5 write 4000 100\n"
            "4 postcache-fio.dat.5 sync 0 0\n"
            "2000000 postcache-fio.dat write 4096 512\n"
            "2000000 postcache-fio.dat close\n"
            "2000000 postcache-fio.dat.5 close\n");
  EXPECT_THAT(fio.err, HasSubstr("discards left out: 1; empty requests left out: 1; syncs of a "
                                 "range widened to the device: 1; times out of order"));
  EXPECT_THAT(converted("fio", {{0, Bytes{10}, Bytes{1ULL << 31}}}).out,
              HasSubstr("read 10 1073741814\n0 postcache-fio.dat read 1073741824 1073741824\n"
                        "0 postcache-fio.dat read 2147483648 10\n"));
}

TEST(Convert, RealFioReplaysTheLog) {
  REQUIRE_OR_SKIP(is_installed("fio"), "fio is not installed");
  const TempDir dir;
  Requests requests{page_request(Op::read, 0, 3), page_request(Op::write, 2, 2),
                    page_request(Op::sync, 0, 0), page_request(Op::discard, 0),
                    page_request(Op::write, 7),   page_request(Op::read, 15)};
  requests[4].device = 1;
  const std::string untouched(16 * 4096, 'x');
  const std::string first = dir.write("target", untouched);
  const std::string second = dir.write("target.1", untouched);
  run_checked(postcache_command(
      {"convert", write_trace(dir / "t.pct", requests), dir / "t.iolog", "--fio-file", first}));

  const Outcome fio =
      run({"fio", "--name=replay", "--read_iolog=" + dir / "t.iolog", "--buffer_pattern=0x77"});
  ASSERT_EQ(fio.status, 0) << fio;
  EXPECT_EQ(fio.err, "");
  EXPECT_THAT(fio.out, HasSubstr("issued rwts: total=2,2,0,1 short=0,0,0,0"));
  EXPECT_TRUE(read_file(first) == std::string(untouched).replace(8192, 8192, 8192, 'w'));
  EXPECT_TRUE(read_file(second) == std::string(untouched).replace(7 * 4096, 4096, 4096, 'w'));
}

TEST(Convert, OracleGeneralHasARecordForEachPage) {
  const Outcome oracle = converted("oracle-general");
  EXPECT_THAT(oracle_records(oracle.out), ElementsAre(OracleRecord{0, 2ULL << 48 | 1, 4096, 4},
                                                      OracleRecord{0, 5ULL << 48, 4096, -1},
                                                      OracleRecord{0, 5ULL << 48 | 1, 4096, -1},
                                                      OracleRecord{2, 2ULL << 48 | 1, 4096, -1}));
  EXPECT_THAT(oracle.err, HasSubstr("writes stored as reads: 2"));
}

TEST(Convert, OracleGeneralLinksAccessesAcrossBlocks) {
  for (const int count : {32'768, 40'001}) {
    Random random(count);
    Requests requests;
    std::vector<OracleRecord> expected;
    std::map<uint64_t, size_t> last;
    for (int i = 0; i < count; ++i) {
      const uint64_t page = random.below(9000);
      requests.push_back(page_request(Op::read, page));
      expected.emplace_back(0, page, 4096, -1);
      if (last.contains(page)) std::get<3>(expected[last[page]]) = i + 1;
      last[page] = i;
    }
    EXPECT_TRUE(oracle_records(converted("oracle-general", requests).out) == expected) << count;
  }
}

TEST(Convert, PctKeepsTheDescriptionAndOthersWarnOfLostEvents) {
  const TempDir dir;
  const TraceInfo info{Layer::post_cache, "simulate", {{"policy", "arc"}}, 3, 4,
                       {{2, "sda"}},      {{7, "/f"}}};
  run_checked(
      postcache_command({"convert", write_trace(dir / "a.pct", kToConvert, info), dir / "b.PCT"}));
  const WholeTrace copy = read_trace(dir / "b.PCT");
  EXPECT_EQ(copy.requests, kToConvert);
  EXPECT_EQ(copy.info, info);
  EXPECT_THAT(run_postcache({"convert", dir / "a.pct", dir / "c.csv"}).err,
              HasSubstr("lost events no longer noted: 3"));
}

TEST(Convert, AWrongCallChangesNothing) {
  const TempDir dir;
  const std::string input = write_trace(dir / "t.pct", kToConvert);
  const std::string before = read_file(input);
  for (const auto& [words, message] : std::vector<std::pair<Words, std::string>>{
           {{dir / "./t.pct"}, "is the input"},
           {{dir / "t.txt"}, "--to pct|csv"},
           {{dir / "t.csv.gz", "--to", "csv"}, "would not be compressed"},
           {{dir / "out", "--to", "oracle"}, "oracle-general"},
           {{dir / "t.fio", "--fio-file", "a b"}, "white space"}}) {
    Words call{"convert", input};
    call.insert(call.end(), words.begin(), words.end());
    const Outcome outcome = run_postcache(call);
    EXPECT_EQ(outcome.status, 2) << outcome;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
  EXPECT_EQ(run_postcache({"convert", "-", input}, input).status, 2);
  EXPECT_EQ(read_file(input), before);
  EXPECT_THAT(names_in(dir.path()), ElementsAre("t.pct"));
}

TEST(Convert, ADamagedInputLeavesTheOldOutput) {
  const TempDir dir;
  std::string bytes = read_file(write_trace(dir / "t.pct", kToConvert));
  bytes.pop_back();
  const std::string input = dir.write("t.pct", bytes);
  const std::string output = dir.write("out", "old");
  for (const std::string& format : writable_formats()) {
    EXPECT_EQ(run_postcache({"convert", input, output, "--to", format}).status, 1) << format;
    EXPECT_EQ(read_file(output), "old") << format;
  }
  EXPECT_THAT(names_in(dir.path()), ElementsAre("out", "t.pct"));
}

}  // namespace
}  // namespace postcache::test
