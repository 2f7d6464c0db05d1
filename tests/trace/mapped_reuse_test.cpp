// Whoever reads a trace whose mapped pages were not sampled is told that their re-use is missing.

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace postcache::test {
namespace {

using ::testing::ContainsRegex;
using ::testing::Not;

const Requests kWithAFault{page_request(Op::read, 0),
                           {0, Bytes{4096}, Bytes{4096}, 1, 0, Op::read, flag::kMapped}};
constexpr const char* kReuseMissing = "re-use of (some )?mapped pages is missing";

bool warns_of_reuse(const std::string& path, Words flags = {}) {
  flags.insert(flags.begin(), {"info", path, "--json"});
  const Outcome outcome = run_postcache(flags);
  const bool warns = ::testing::Matches(ContainsRegex(kReuseMissing))(outcome.err);
  EXPECT_EQ(Json::parse(outcome.out).at("lacks_mapped_reuse"), warns) << outcome;
  return warns;
}

TEST(MappedReuse, IsMissingUnlessAllWasSampled) {
  const std::pair<std::map<std::string, std::string>, bool> cases[] = {
      {{}, true},
      {{{"sample_interval_ns", "0"}}, true},
      {{{"sample_interval_ns", "1000"}}, false},
      {{{"sample_interval_ns", "1000"}, {"unsampled_mappings", "huge pages"}}, true}};
  for (const auto& [details, missing] : cases) {
    SCOPED_TRACE(::testing::PrintToString(details));
    const TempDir dir;
    const std::string pct = write_trace(
        dir / "t.pct", kWithAFault,
        {.layer = Layer::pre_cache, .details = details, .has_context = !details.empty()});
    EXPECT_EQ(warns_of_reuse(pct), missing);
    EXPECT_FALSE(warns_of_reuse(pct, {"--limit", "1"}));
    run_checked(postcache_command({"convert", pct, dir / "t.csv"}));
    EXPECT_EQ(warns_of_reuse(dir / "t.csv"), missing);
  }
}

TEST(MappedReuse, SampledRequestsShowThatSamplingWasOn) {
  const TempDir dir;
  EXPECT_FALSE(
      warns_of_reuse(write_whole_trace(dir / "t.pct", {kWithAFault, {}, {{}, {.sampled = true}}})));
}

TEST(MappedReuse, DoesNotConcernARecordOfWhatReachedTheDrive) {
  const TempDir dir;
  EXPECT_FALSE(
      warns_of_reuse(write_trace(dir / "t.pct", kWithAFault, {.layer = Layer::post_cache})));
}

TEST(MappedReuse, ReachesResultsReportsAndPostCacheTraces) {
  for (const bool missing : {true, false}) {
    const TempDir dir;
    const std::string trace =
        write_trace(dir / "t.pct", missing ? kWithAFault : Requests{kWithAFault[0]});
    const auto says = ::testing::Conditional(missing, ContainsRegex(kReuseMissing),
                                             Not(ContainsRegex(kReuseMissing)));
    const Words simulate{"simulate",     trace, "--policy", "lru",
                         "--cache-size", "1M",  "--emit",   dir / "emitted"};
    EXPECT_THAT(run_postcache(simulate).out, says);
    const Json simulated = postcache_json(simulate);
    EXPECT_EQ(simulated.at("lacks_mapped_reuse"), missing);
    EXPECT_EQ(warns_of_reuse(dir / "emitted/lru-256.pct"), missing);

    const Outcome compared =
        run_postcache({"compare", trace, "--policy", "lru,fifo", "--cache-size", "1M", "--repeat",
                       "1", "--out", dir / "out"});
    ASSERT_EQ(compared.status, 0) << compared;
    EXPECT_THAT(compared.out, says);
    EXPECT_EQ(Json::parse(read_file(dir / "out/results.json")).at("lacks_mapped_reuse"), missing);
    EXPECT_THAT(read_file(dir / "out/report.html"), says);
  }
}

TEST(MappedReuse, ReachesAStudy) {
  const TempDir dir;
  write_trace(dir / "t.pct", kWithAFault);
  const std::string study = dir.write("study.toml", R"(format-version = 1
[input.mapped]
trace = "t.pct"
[[experiment]]
name = "e"
input = "mapped"
policy = "lru"
cache-pages = 1
)");
  const Outcome outcome = run_postcache({"study", study, "--out", dir / "out"});
  ASSERT_EQ(outcome.status, 0) << outcome;
  EXPECT_THAT(outcome.err, ContainsRegex(kReuseMissing));
  EXPECT_EQ(Json::parse(read_file(dir / "out/e/results.json")).at("lacks_mapped_reuse"), true);
  EXPECT_THAT(read_file(dir / "out/report.html"), ContainsRegex(kReuseMissing));
}

}  // namespace
}  // namespace postcache::test
