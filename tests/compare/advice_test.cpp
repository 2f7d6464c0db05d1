#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "compare/advice_timing.h"
#include "compare/summary.h"
#include "replay/support.h"
#include "results/result_file.h"
#include "tests/compare/programs.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/process.h"

namespace postcache::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

void expect_in_order(const std::string& text, const Words& parts) {
  size_t at = 0;
  for (const std::string& part : parts) {
    at = text.find(part, at);
    ASSERT_NE(at, std::string::npos) << part << " is not in its place in:\n" << text;
  }
}

TEST(CompareAlone, ChoosesEverythingSaysWhatAndAnswersThreeQuestions) {
  REQUIRE_OR_SKIP(!io_uring_obstacle(), "io_uring is not available");
  const TempDir dir;
  write_whole_trace(dir / "app.pct", lookups_beside_a_scan("on").trace());
  const Outcome outcome = run({"env", "-C", dir.path(), postcache_command({}).front(), "compare",
                               "app.pct", "--max-time", "1s"});
  ASSERT_EQ(outcome.status, 0) << outcome;
  const Words questions{"Which policy is fastest?",
                        "The baseline is mglru",
                        "Which files cause the misses?",
                        "/scanned",
                        "What can be changed today?",
                        "half of the 29.6 MiB",
                        "Times are scaled up"};
  expect_in_order(outcome.out, questions);
  expect_in_order(read_file(dir / "app-report/report.html"), questions);
  EXPECT_THAT(outcome.err, HasSubstr("which writes"));

  const std::string path = dir / "app-report/results.json";
  const Json saved = Json::parse(read_file(path));
  EXPECT_EQ(to_json(load_results(path)), saved);
  const Json simulated = postcache_json({"simulate", dir / "app.pct", "--policy", "mglru",
                                         "--model", "linux", "--cache-size", "50%"})["results"][0];
  EXPECT_EQ(saved["results"][0]["reads"], simulated["reads"]);
  EXPECT_EQ(saved["results"][0]["read_bytes"], 4096 * simulated["reads"].get<uint64_t>());
  EXPECT_TRUE(saved["advice"].is_array());
}

TEST(CompareAlone, RefusesAPipeAndSaysWhatToDo) {
  REQUIRE_OR_SKIP(!io_uring_obstacle(), "io_uring is not available");
  const TempDir dir;
  const Outcome outcome =
      run_postcache({"compare", "-", "-o", dir / "out"}, dir.write("pages.txt", "1\n2\n"));
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err,
              HasSubstr("standard input is not a file; save it as one, or give --policy"));
}

// The drive slows down to a third over the rounds.
TEST(TimedAdvice, IsScaledUpSortedByGainAndLeftOutIfTheGainIsSmall) {
  const TempDir dir;
  ResultRow row({.policy = "linux-lru", .trace = {.direct_reads = 1}}, 10);
  row.emitted = write_trace(dir / "stream.pct", {page_request(Op::read, 0)});
  Investigation found{.guidance = {.timed_share = 0.25}};
  ReplayResult replayed{.results = {{.seconds = summarise_runs({1, 2, 3})}}};
  for (const auto& [name, runs] : {std::pair<const char*, std::vector<double>>{"some", {0.8, 1.6}},
                                   {"little", {0.95, 1.9, 2.85}},
                                   {"much", {0.5}}}) {
    found.proposals.emplace_back(Advice{.value = name},
                                 WhatIfResult{{}, std::make_shared<Excerpt>()});
    replayed.results.push_back({.seconds = summarise_runs(runs)});
  }
  replayed.plan.traces.resize(4);
  const AdviceTiming timing(found, {row}, kDefaultPageSize, 1);
  timing.excerpts().scale_up(replayed);
  const std::vector<Advice> advice = timing.guidance(replayed).advice.value();
  ASSERT_EQ(advice.size(), 2);
  EXPECT_EQ(advice[0].value, "much");
  EXPECT_NEAR(advice[0].predicted_seconds, 4, 1e-9);
  EXPECT_NEAR(advice[1].gain, 0.2, 1e-9);

  replayed.results.back().seconds = {};
  EXPECT_FALSE(timing.guidance(replayed).advice);
  row.trace.direct_reads = 2;
  EXPECT_ERROR(AdviceTiming(found, {row}, kDefaultPageSize, 1), "holds 1 reads and 0 writes");
}

TEST(AdviceText, SaysWhenNothingWouldHelpAndWhenItDoesNotKnow) {
  Results results = load_results(source_path("tests/results/version1/advice.json"));
  EXPECT_THAT(summary_text(results), Not(HasSubstr("Nothing would help")));
  EXPECT_THAT(summary_text(results), HasSubstr("measured reads"));
  results.guidance.value().advice.emplace();
  EXPECT_THAT(summary_text(results), HasSubstr("Nothing would help"));
  results.guidance.value().advice.reset();
  EXPECT_THAT(summary_text(results), HasSubstr("ended before the changes were timed"));
}

TEST(Flags, AWrongCallIsExplainedInOurOwnWords) {
  const std::pair<Words, const char*> calls[] = {
      {{"compare", "t", "--out", "a", "-o", "b"}, "--out was given 2 times, and takes one value"},
      {{"compare", "t", "--target"}, "--target needs a value, as in --target PATH"},
      {{"compare", "t", "--dry-run=no"}, "--dry-run takes no value"},
      {{"compare"}, "postcache compare needs TRACE"},
      {{"run", "--", "ls", "--out"}, "postcache run needs --out DIR"},
      {{"convert", "a", "b", "-o", "c"}, "the file to write is b already"}};
  for (const auto& [words, message] : calls) {
    const Outcome outcome = run_postcache(words);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST(Flags, HelpHasTheCommonOnesFirstAndTheRestByTopic) {
  expect_in_order(run_postcache({"run", "--help"}).out,
                  {"Options:", "-o,--out", "--memory", "--confirm", "What is captured:", "--pid",
                   "The drive to time:", "--destroy-data", "How it is timed:", "--queue-depth"});
}

}  // namespace
}  // namespace postcache::test
