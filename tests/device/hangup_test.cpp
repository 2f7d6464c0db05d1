// The commands that save what they have timed, when their terminal is closed under them.

#include <fcntl.h>
#include <nlohmann/json.hpp>

#include "device/profile_file.h"
#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

class LostTerminal : public LoopRig {
 protected:
  // Runs postcache on a terminal of its own, which is closed once `sectors` have been written.
  void hang_up_on(Words arguments, uint64_t sectors) const {
    Fd master(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
    ASSERT_TRUE(master && unlockpt(master.get()) == 0);
    arguments.insert(arguments.end(), {"--target", disk_->path(), "--destroy-data"});
    Words command = postcache_command(arguments);
    command.insert(command.begin(), {"sh", "-c", R"(exec setsid --ctty "$@" <"$0" >"$0" 2>&1)",
                                     ptsname(master.get())});
    const Counters counters(*disk_);
    Process process(command);
    wait_until([&] { return counters.sectors_written() > sectors; });
    master = Fd();
    EXPECT_EQ(process.wait().status, 1);
  }

  void SetUp() override {
    LoopRig::SetUp();
    if (!IsSkipped() && !HasFailure()) disk_ = std::make_unique<LoopDevice>(kLeastProbeWindow);
  }

  void expect_finished_runs_in(const std::string& path) const {
    const Json results = Json::parse(read_file(dir_ / path));
    EXPECT_EQ(results["replay"]["stopped"], "interrupted");
    EXPECT_GE(results["results"][0]["seconds"]["runs"].size(), 1);
  }

  std::string ten_writes() const {
    return write_trace(dir_ / "app.pct", {page_request(Op::write, 0, 10)});
  }

  std::unique_ptr<LoopDevice> disk_;
};

TEST_F(LostTerminal, ProbeSavesItsProfile) {
  const Words call{"probe",      "-o", dir_ / "ssd.json", "--queue-depth", "1", "--warm-up", "0",
                   "--requests", "32", "--repeat",        "10000"};
  Words dry = call;
  dry.insert(dry.end(), {"--target", disk_->path(), "--dry-run"});
  const Json wear = postcache_json(dry)["plan"]["write_bytes"];
  hang_up_on(call, (wear["prewrite"].get<uint64_t>() + wear["round"].get<uint64_t>()) / 512);
  EXPECT_TRUE(load_device_profile(dir_ / "ssd.json").costs.has_writes());
}

TEST_F(LostTerminal, CompareSavesItsResultsAndReport) {
  hang_up_on({"compare", ten_writes(), "--policy", "lru", "--cache-pages", "5", "--repeat",
              "1000000", "--out", dir_ / "out"},
             5 * 80);
  expect_finished_runs_in("out/results.json");
  EXPECT_THAT(read_file(dir_ / "out/report.html"), HasSubstr("interrupted"));
}

TEST_F(LostTerminal, StudySavesTheExperimentInHand) {
  const std::string study = dir_.write("study.toml", R"(format-version = 1
[input.app]
supplied = "ten writes"
[[experiment]]
name = "one"
input = "app"
policy = "lru"
cache-pages = 5
replay = { repeat = 1000000 }
)");
  hang_up_on({"study", study, "--input", "app=" + ten_writes(), "--out", dir_ / "out"}, 5 * 80);
  expect_finished_runs_in("out/one/results.json");
}

}  // namespace
}  // namespace postcache::test
