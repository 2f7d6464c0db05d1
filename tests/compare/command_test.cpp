#include <nlohmann/json.hpp>

#include <filesystem>
#include <future>
#include <map>

#include "base/output_folder.h"
#include "compare/comparison.h"
#include "compare/stream_excerpts.h"
#include "replay/support.h"
#include "results/result_file.h"
#include "tests/compare/programs.h"
#include "tests/support/errors.h"
#include "tests/support/loop_device.h"
#include "tests/support/places.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace postcache::test {
namespace {

using ::testing::HasSubstr;

// Each file's content, by its path within `folder`.
std::map<std::string, std::string> files_under(const std::string& folder) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    files[entry.path().lexically_relative(folder)] =
        entry.is_regular_file() ? read_file(entry.path()) : "";
  }
  return files;
}

class CompareCommand : public ::testing::Test {
 protected:
  void SetUp() override {
    REQUIRE_OR_SKIP(!io_uring_obstacle(), "io_uring is not available");
    run_checked(postcache_command({"generate", "zipf", "--pages", "200", "--requests", "400",
                                   "--read-share", "70%", "-o", trace_}));
  }

  Words call(const std::string& command, const Words& more) const {
    Words words{command, trace_, "--policy", "lru,2q:kin=0.3", "--cache-pages", "20,50"};
    if (command == "compare") words.insert(words.end(), {"--out", out_, "--repeat", "2"});
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  ComparisonOptions options_for(const std::string& policies, const char* pages = "20") const {
    ComparisonOptions options{.curve_points = 0, .out_dir = out_};
    options.sweep.input_path = trace_;
    options.sweep.policies = parse_policies(policies);
    options.sweep.sizes = {CacheSize::parse_pages(pages)};
    options.replay.repeat = 1;
    return options;
  }

  TempDir dir_;
  std::string trace_ = dir_ / "zipf.pct";
  std::string out_ = dir_ / "out";
};

TEST_F(CompareCommand, GivesSimulatesRowsWithSecondsAndSavesThem) {
  const Json printed = postcache_json(call("compare", {"--queue-depth", "1,4"}));
  EXPECT_EQ(printed, Json::parse(read_file(out_ + "/results.json")));
  const Json simulated = postcache_json(call("simulate", {}))["results"];
  ASSERT_EQ(printed["results"].size(), 8);
  for (size_t i = 0; i < 8; ++i) {
    const Json& row = printed["results"][i];
    for (const auto& [key, value] : simulated[i / 4 * 2 + i % 2].items()) {
      EXPECT_EQ(row[key], value) << key;
    }
    EXPECT_EQ(row["queue_depth"], i % 4 < 2 ? 1 : 4);
    EXPECT_EQ(row["seconds"]["runs"].size(), 2);
    EXPECT_TRUE(std::filesystem::exists(out_ + "/" + row["trace"].get<std::string>()));
  }
  EXPECT_EQ(printed["verdicts"].size(), 4);
  EXPECT_EQ(printed["curve"].back()["policy"], "opt");
  EXPECT_FALSE(std::filesystem::exists(out_ + "/scratch"));
  EXPECT_THAT(read_file(out_ + "/report.html"),
              HasSubstr(printed["verdicts"][0]["sentence"].get<std::string>()));
}

TEST_F(CompareCommand, WithoutASizeTakesHalfOfThePages) {
  const Json row = postcache_json(
      {"compare", trace_, "--policy", "lru", "-o", out_, "--repeat", "1"})["results"][0];
  EXPECT_EQ(row["cache_pages"], row["distinct_pages"].get<uint64_t>() / 2);
  EXPECT_LE(row.at("cost_bound"), row["cost"]);
}

TEST_F(CompareCommand, FindsTheBoundOfALongTraceOnlyIfAsked) {
  SKIP_SLOW_TEST_IF_SANITIZED();
  // One page, so that the references are many and yet cost no time.
  run_checked(postcache_command({"generate", "zipf", "--pages", "1", "--requests", "1600k",
                                 "--read-share", "100%", "-o", trace_}));
  const Outcome usual = run_postcache(call("compare", {"--curve-points", "0", "--json"}));
  EXPECT_THAT(usual.err, HasSubstr("give --bound"));
  EXPECT_FALSE(Json::parse(usual.out)["results"][0].contains("cost_bound"));
  const Json asked = postcache_json(call("compare", {"--curve-points", "0", "--bound"}));
  EXPECT_EQ(asked["results"][0].at("cost_bound"), 1);
}

TEST_F(CompareCommand, WarnsOnceOfWhatTheTraceLacks) {
  MadeUpProgram program;
  program.at_random(Op::read, program.add_file("/mapped", 100), 100, 200, flag::kMapped);
  program.trace().info.lost_events = 3;
  write_whole_trace(trace_, program.trace());
  const std::string log = run_postcache(call("compare", {})).err;
  for (const char* warning : {"mapped pages is missing", "lost 3 events"}) {
    EXPECT_THAT(log, HasSubstr(warning));
    EXPECT_EQ(log.find(warning), log.rfind(warning)) << log;
  }
}

TEST_F(CompareCommand, TheKernelSeesTheSimulatedPages) {
  REQUIRE_LOOP_DEVICES();
  const LoopDevice disk(Bytes{4 << 20});
  const Json rows =
      postcache_json(call("compare", {"--target", disk.path(), "--destroy-data"}))["results"];
  ASSERT_EQ(rows.size(), 4);
  for (const Json& row : rows) {
    EXPECT_EQ(row["kernel"]["read_sectors"], 8 * row["reads"].get<uint64_t>());
    EXPECT_EQ(row["kernel"]["write_sectors"], 8 * row["writes"].get<uint64_t>());
  }
}

TEST_F(CompareCommand, IsGuardedBeforeItSimulates) {
  const std::string content(1 << 20, 'x');
  const std::string target = dir_.write("precious", content);
  const Outcome refused = run_postcache(call("compare", {"--target", target}));
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("--destroy-data"));
  EXPECT_THAT(names_in(out_), ::testing::IsEmpty());

  EXPECT_THAT(run_checked(postcache_command(call("compare", {"--target", target, "--dry-run"}))),
              HasSubstr("total to write"));
  EXPECT_TRUE(read_file(target) == content);
  EXPECT_EQ(run_postcache(call("compare", {"--target", trace_, "--destroy-data"})).status, 2);
}

TEST_F(CompareCommand, ReadsAPipeAndSelectsOnlyOnce) {
  Words words = call("compare", {"--skip", "100", "--json"});
  words[1] = "-";
  const Outcome outcome = run_postcache(words, trace_);
  ASSERT_EQ(outcome.status, 0) << outcome;
  EXPECT_THAT(outcome.err, HasSubstr("no curves"));
  const Json results = Json::parse(outcome.out);
  uint64_t reads = 0;
  for (const Json& row : results["results"]) reads += row["reads"].get<uint64_t>();
  EXPECT_EQ(results["results"][0]["references"], 300);
  EXPECT_EQ(results["replay"]["sent"]["timed"]["read_requests"], 2 * reads);
}

// So a key that replay gains cannot be forgotten in the result file.
TEST_F(CompareCommand, SavesAllThatReplayPrintsAndReadsItBackWhole) {
  ComparisonOptions options = options_for("lru,arc");
  options.sweep.flash = FlashOptions{.block_pages = 8};
  options.replay.repeat = 3;
  options.replay.placement = PlacementRule::compact;
  options.device_profile = source_path("tests/device/version1/device.json");
  Json replayed = to_json(run_comparison(options).replayed);
  const std::string path = out_ + "/results.json";
  EXPECT_EQ(to_text(to_json(load_results(path))) + "\n", read_file(path));

  const Json saved = Json::parse(read_file(path));
  ASSERT_EQ(saved["results"].size(), 2);
  for (size_t i = 0; i < 2; ++i) {
    for (const char* key : {"seconds", "read_latency_us", "write_latency_us", "read_requests",
                            "write_requests", "flushes", "cpu_seconds", "kernel", "rank"}) {
      EXPECT_EQ(saved["results"][i].at(key).dump(), replayed["results"][i].at(key).dump());
    }
  }
  replayed.erase("results");
  replayed["plan"].erase("traces");
  EXPECT_EQ(to_text(saved["replay"]), to_text(replayed));
}

TEST_F(CompareCommand, TimesExcerptsOfStreamsThatWouldTakeTooLongAndSaysSo) {
  run_checked(postcache_command(
      {"generate", "zipf", "--pages", "500", "--requests", "6000", "-o", trace_}));
  ComparisonOptions options = options_for("lru,fifo");
  options.replay.repeat.reset();
  options.replay.max_time_ns = options.patience_ns = 1;
  options.curve_points = 3;
  options.most_curve_references = 2 * 3 * 6000 - 1;
  run_comparison(options);
  const Results results = load_results(out_ + "/results.json");
  EXPECT_TRUE(results.curve.empty());
  // Each stream has over 4,000 reads, and a run of 50 ms has room for about 600.
  const double share = results.timed_share.value_or(1);
  EXPECT_LT(share, 0.2);
  double whole_reads = 0;
  for (const ResultRow& row : results.rows) {
    EXPECT_EQ(row.timing.value().read_requests, row.reads());
    whole_reads += static_cast<double>(row.reads());
  }
  const uint64_t sent = results.replay.value().untimed.warm_up.read_requests;
  EXPECT_NEAR(static_cast<double>(sent), share * whole_reads, 3);
  EXPECT_THAT(read_file(out_ + "/report.html"), HasSubstr("Times are scaled up from"));

  options.replay.repeat = 1;
  options.target.dry_run = true;
  EXPECT_EQ(run_comparison(options).replayed.plan.traces[0].traffic.read_requests,
            results.rows[0].reads());
}

TEST(ShareWithinReach, IsWholeUpToThePatienceOrTheTimeAllowed) {
  constexpr uint64_t kHourNs = 3600'000'000'000;
  // A read takes 84.096 us by itself. Three rounds of these take 5,046 s.
  std::vector<ResultRow> rows(4);
  for (ResultRow& row : rows) row.cache.miss_reads = 5'000'000;
  const auto share = [&](const ReplayOptions& replay, uint64_t patience_ns) {
    return share_within_reach(rows, kDefaultPageSize, replay, patience_ns);
  };
  EXPECT_NEAR(share({}, kHourNs), 60 / (20e6 * 84.096e-6), 1e-9);
  EXPECT_EQ(share({}, 2 * kHourNs), 1);
  EXPECT_EQ(share({.max_time_ns = 2 * kHourNs}, kHourNs), 1);
  EXPECT_EQ(share({.follows_program = false, .queue_depths = {4}}, kHourNs), 1);
  EXPECT_EQ(share({.timed = true}, kHourNs), 1);
  EXPECT_EQ(share({.verify = true}, kHourNs), 1);
  // Here the memory for the excerpts is the limit.
  EXPECT_EQ(share({.follows_program = false, .queue_depths = {32}, .max_time_ns = kHourNs / 10}, 0),
            0.2);
  rows.emplace_back().cache.miss_reads = 2000;
  EXPECT_EQ(share({}, kHourNs), 0.1);
}

TEST_F(CompareCommand, KeepsOthersOutOfItsFolder) {
  ComparisonOptions options = options_for("lru");
  run_comparison(options);
  std::vector<Outcome> others;
  options.sweep.on_result = [&](const SimulationResult&) {
    others = {run_postcache(call("compare", {})), run_postcache(call("compare", {"--dry-run"})),
              run_postcache({"report", out_})};
  };
  run_comparison(options);
  ASSERT_EQ(others.size(), 3);
  for (const Outcome& other : others) {
    EXPECT_EQ(other.status, 1);
    EXPECT_THAT(other.err, HasSubstr("another postcache is writing into " + out_));
  }
  EXPECT_EQ(run_postcache({"report", out_}).status, 0);
}

TEST_F(CompareCommand, CanWaitForItsFolder) {
  ComparisonOptions options = options_for("lru");
  options.if_busy = FileLock::IfBusy::wait;
  std::future<Comparison> waiting;
  {
    OutputFolder busy(out_);
    busy.make();
    waiting = std::async(std::launch::async, [&] { return run_comparison(options); });
    EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(200)), std::future_status::timeout);
    EXPECT_THAT(names_in(out_), ::testing::IsEmpty());
  }
  EXPECT_TRUE(waiting.get().results);
}

TEST_F(CompareCommand, RefusesAStreamThatIsNotTheOneSimulated) {
  for (const Op op : {Op::read, Op::write}) {
    ComparisonOptions options = options_for("lru");
    options.sweep.on_result = [&](const SimulationResult& result) {
      Requests stream;
      for_each_request(*open_trace(result.emitted),
                       [&](const Request& request) { stream.push_back(request); });
      stream.push_back(page_request(op, 7));
      write_trace(result.emitted, stream);
    };
    EXPECT_ERROR(run_comparison(options), "but lru with 20 pages of cache made");
    EXPECT_FALSE(std::filesystem::exists(out_ + "/results.json"));
  }
}

TEST_F(CompareCommand, LeavesAFinishedRunAloneUntilItHasResults) {
  run_checked(postcache_command(call("compare", {})));
  const auto before = files_under(out_);
  ASSERT_TRUE(before.contains("post-cache/lru-20.pct"));
  run_checked(postcache_command(call("compare", {"--skip", "100", "--dry-run"})));
  EXPECT_TRUE(files_under(out_) == before);
  const Outcome refused = run_postcache(call("compare", {"--skip", "100", "--max-write", "4KiB"}));
  EXPECT_THAT(refused.err, HasSubstr("--max-write"));
  EXPECT_TRUE(files_under(out_) == before);
}

TEST_F(CompareCommand, RemovesItsOwnOldStreamsAndNothingElse) {
  run_checked(postcache_command(call("compare", {})));
  const std::string streams = out_ + "/post-cache/";
  std::filesystem::copy(streams + "lru-20.pct", streams + "kept-20.pct");
  std::filesystem::copy(trace_, streams + "arc-20.pct");
  dir_.write("out/post-cache/notes.pct", "not a trace");
  // As a killed run leaves it.
  std::filesystem::create_directory(streams + "unfinished");
  std::filesystem::copy(streams + "lru-20.pct", streams + "unfinished");

  trace_ = streams + "lru-50.pct";
  run_comparison(options_for("fifo"));
  const Words left{"arc-20.pct", "fifo-20.pct", "kept-20.pct", "lru-50.pct", "notes.pct"};
  EXPECT_EQ(names_in(streams), left);

  const auto before = files_under(out_);
  EXPECT_ERROR(run_comparison(options_for("arc")), "arc-20.pct is in the way");
  EXPECT_USAGE_ERROR(run_comparison(options_for("lru", "50")), "lru-50.pct is the input");
  EXPECT_TRUE(files_under(out_) == before);
}

}  // namespace
}  // namespace postcache::test
