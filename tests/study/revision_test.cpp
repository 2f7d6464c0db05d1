// A folder that was written under revision 1 of the simulator's rules.

#include <filesystem>
#include <fstream>

#include "study/digest.h"
#include "study/study_target.h"
#include "tests/study/target_fixture.h"

namespace postcache::test {
namespace {

class StudyOfRevision1 : public StudyOnTarget {
 protected:
  void SetUp() override {
    StudyOnTarget::SetUp();
    std::filesystem::copy(source_path("tests/study/revision1"), dir_ / "out",
                          std::filesystem::copy_options::recursive);
    study_ = dir_ / "out/study.toml";
  }

  Json load(const std::string& file) const { return Json::parse(read_file(state_ + file)); }
  void save(const std::string& file, const Json& json) const {
    std::ofstream(state_ + file) << json;
  }

  // Files the saved timings as that release would have, had it made them on `disk`, after `edit`.
  void move_timings_to(const LoopDevice& disk, const std::function<void(Json&)>& edit) const {
    const TargetFacts facts = Target({.path = disk.path(), .dry_run = true}).facts();
    const std::string conditions = fmt::format(
        "4194304 bytes from sector 0 on the loop file {0} of {1}; host {1}, Linux {2}, scheduler "
        "{3}, cache {4}",
        disk.backing_file(), host_name(), facts.kernel, facts.scheduler, facts.write_cache);
    const Json manifest = load("shard-1-of-1.json");
    for (const Json& entry : manifest["experiments"]) {
      const std::string key =
          digest_of({"repeat=2; 0 points", entry["simulations"][0]["key"], conditions});
      Json cell = load("cells/" + entry["timing_key"].get<std::string>() + ".json");
      edit(cell["content"]);
      cell["checksum"] = digest_of({key, to_text(cell["content"], false)});
      save("cells/" + key + ".json", cell);
    }
  }

  void book(const std::string& drive, uint64_t bytes) const {
    save("wear-" + digest_of({drive}) + ".json", {{"format", "postcache-study-wear"},
                                                  {"format_version", 1},
                                                  {"drive", drive},
                                                  {"write_bytes", bytes}});
  }

  Json seconds(const std::string& name) const {
    return results("out/e-read-before-write-" + name)["results"][0]["seconds"];
  }

  std::string state_ = dir_ / "out/state/";
};

TEST_F(StudyOfRevision1, OpensWholeWithAWarning) {
  const Outcome outcome = run_postcache({"report", dir_ / "out"});
  ASSERT_EQ(outcome.status, 0) << outcome;
  EXPECT_THAT(outcome.err, HasSubstr("rules that have since been corrected"));
  EXPECT_EQ(seconds("true")["runs"].size(), 2);
}

TEST_F(StudyOfRevision1, IsSimulatedAgainAndKeepsOnlyTheTimesOfUnchangedStreams) {
  SKIP_SLOW_STUDY_TEST();
  REQUIRE_LOOP_DEVICES();
  const LoopDevice disk(Bytes{4 << 20});
  run_checked(postcache_command({"report", dir_ / "out"}));
  const Json unchanged = seconds("false");
  const Json corrected = seconds("true");
  move_timings_to(disk, [](Json&) {});

  const Outcome dry = run_postcache(call("out", aimed_at(disk.path(), {"--dry-run", "--json"})));
  EXPECT_THAT(dry.err, HasSubstr("rules changed since the last run, from revision 1"));
  EXPECT_THAT(dry.err, Not(HasSubstr("the target of")));
  EXPECT_EQ(sum_of(Json::parse(dry.out), "reused"), 0);
  const Outcome real = run_postcache(call("out", aimed_at(disk.path())));
  ASSERT_EQ(real.status, 0) << real;
  EXPECT_THAT(real.err, HasSubstr("--read-before-write has been corrected"));
  EXPECT_THAT(real.err, HasSubstr("saved without the target's filesystem or backing file"));
  EXPECT_EQ(seconds("false"), unchanged);
  EXPECT_NE(seconds("true"), corrected);
  EXPECT_EQ(timing_on(disk.path()), "reused");

  // The former key would not show this change.
  run_checked({"losetup", "--direct-io=on", disk.path()});
  EXPECT_EQ(timing_on(disk.path()), "done");
}

TEST_F(StudyOfRevision1, KeepsNoTimesOfOtherCountsOrSectors) {
  SKIP_SLOW_STUDY_TEST();
  REQUIRE_LOOP_DEVICES();
  const LoopDevice disk(Bytes{4 << 20});
  const Words dry = call("out", aimed_at(disk.path(), {"--dry-run"}));
  move_timings_to(disk, [](Json& saved) { saved["results"][0]["stream"]["switches"] = 1; });
  EXPECT_EQ(postcache_json(dry)["experiments"][0]["timing"], "due");
  move_timings_to(disk, [](Json& saved) { saved["replay"]["target"]["sector_size"] = 4096; });
  EXPECT_EQ(postcache_json(dry)["experiments"][0]["timing"], "due");
}

TEST_F(StudyOfRevision1, ItsWearStillCountsAndOnlyOnce) {
  SKIP_SLOW_STUDY_TEST();
  REQUIRE_LOOP_DEVICES();
  const LoopDevice disk(Bytes{4 << 20});
  run_checked({"addpart", disk.path(), "1", "2048", "2048"});
  const std::string partition = disk.path() + "p1";
  book(fmt::format("the loop file {} of {}", disk.backing_file(), host_name()), 1000);
  book(fmt::format("{} of {}", partition.substr(5), host_name()), 20);
  const Json first = postcache_json(call("out", aimed_at(partition)))["write_bytes"];
  EXPECT_EQ(first["earlier"], 1020);
  EXPECT_EQ(postcache_json(call("out", aimed_at(partition)))["write_bytes"]["earlier"],
            1020 + first["sent"].get<uint64_t>());
}

}  // namespace
}  // namespace postcache::test
