// Runs that end early: none may be given a time.

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "replay/interrupt.h"
#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

class Faults : public LoopRig {
 protected:
  // Plays `step` twice, with `between` in the middle, on one target.
  static void play_around(Target& target, const Step& step, const std::function<void()>& between) {
    Player player(target, true);
    const auto once = [&](Op op) {
      player.play(
          [&, sent = false](Step& next) mutable {
            next = step;
            next.op = op;
            return !std::exchange(sent, true);
          },
          {1, step.length});
    };
    once(Op::write);
    between();
    once(step.op);
  }

  static constexpr Step kRead{.offset = Bytes{8192}, .length = Bytes{8192}, .op = Op::read};
  static constexpr Step kWrite{.offset = Bytes{8192}, .length = Bytes{8192}, .op = Op::write};

  // The path of a new SCSI disk in memory. The caller unloads scsi_debug.
  static std::string load_scsi_debug(const Words& parameters) {
    Words command{"modprobe", "scsi_debug", "dev_size_mb=8", "delay=0"};
    command.insert(command.end(), parameters.begin(), parameters.end());
    run_checked({"modprobe", "sd_mod"});
    run_checked(command);
    std::string path;
    wait_until(
        [&] {
          for (const BlockDevice& disk : BlockDevice::all_disks()) {
            if (disk.model() == "scsi_debug") path = "/dev/" + disk.name();
          }
          return !path.empty() && Fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
        },
        20);
    return path;
  }
};

TEST_F(Faults, AShortTransferFailsTheRun) {
  const std::string file = dir_.write("file", std::string(1 << 16, 0));
  Target target(consenting(file));
  EXPECT_ERROR(play_around(target, kRead, [&] { std::filesystem::resize_file(file, 12288); }),
               "at offset 8192 of " + file + " failed: only 4096 bytes");
}

TEST_F(Faults, VerificationNamesTheSectorThatChanged) {
  const LoopDevice disk(kTestDisk);
  Target target(consenting(disk.path()));
  play_around(target, kRead, [] {});
  const auto damage = [&] {
    ASSERT_EQ(pwrite(open_file(disk.backing_file(), O_WRONLY).get(), "damage", 6, 9300), 6);
  };
  EXPECT_ERROR(play_around(target, kRead, damage), "the sector at offset 9216");
}

TEST_F(Faults, AFullDiskBeneathFailsTheCommandWithNoTime) {
  const Mount small("none", "tmpfs", "size=64k");
  run_checked({"truncate", "-s", "1M", small / "image"});
  std::string path = run_checked({"losetup", "--find", "--show", small / "image"});
  path.pop_back();
  const Undo detach({"losetup", "-d", path});
  const Outcome outcome = run_postcache(
      {"replay", trace_of({page_request(Op::write, 0, 16), page_request(Op::write, 100)}),
       "--target", path, "--destroy-data", "--overwrite-signature", "--warm-up", "0", "--json"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("a write of 4096 bytes at offset 409600"));
  EXPECT_EQ(outcome.out, "");
}

TEST_F(Faults, FlakeyErrorsAndLostWritesAreCaught) {
  SKIP_OUTSIDE_GUEST();
  const LoopDevice disk(kTestDisk);
  run_checked({"modprobe", "dm-flakey"});
  const std::string linear = "0 8192 linear " + disk.path() + " 0";
  const std::string flakey = "0 8192 flakey " + disk.path() + " 0 0 1000";
  run_checked({"dmsetup", "create", "flakey", "--table", linear});
  const Undo remove({"dmsetup", "remove", "flakey"});
  const auto become = [](const std::string& table) {
    run_checked({"dmsetup", "reload", "flakey", "--table", table});
    run_checked({"dmsetup", "resume", "--nolockfs", "flakey"});
  };
  {
    Target target(consenting("/dev/mapper/flakey"));
    EXPECT_ERROR(play_around(target, kWrite, [&] { become(flakey + " 1 error_writes"); }),
                 "a write of 8192 bytes at offset 8192 of /dev/mapper/flakey failed: Input/output");
    become(flakey + " 1 drop_writes");
    EXPECT_ERROR(play_around(target, kRead, [] {}), "verification found");
    become(flakey);
  }
  // What cannot be searched for signatures is not taken to be blank.
  EXPECT_ERROR(Target({.path = "/dev/mapper/flakey", .destroy_data = true}), "cannot be read");
}

TEST_F(Faults, AMediumErrorAndAVanishedDiskAreNamed) {
  SKIP_OUTSIDE_GUEST();
  // With this option, reads of sector 0x1234 fail.
  const std::string path = load_scsi_debug({"opts=2"});
  const Undo unload({"modprobe", "-r", "scsi_debug"});
  Target target(consenting(path));
  EXPECT_THAT(target.facts().serial, ::testing::MatchesRegex("[0-9]+"));
  Requests requests = mixed_requests(20, 100);
  requests.insert(requests.begin() + 10, page_request(Op::read, 0x1234 / 8));
  ReplayOptions options = one_bare_run();
  options.queue_depths = {8};
  try {
    replay(target, {{trace_of(requests)}}, options);
    ADD_FAILURE() << "the error went unnoticed";
  } catch (const ReplayFailure& failure) {
    EXPECT_THAT(failure.what(), HasSubstr("a read of 4096 bytes at offset 2383872"));
    EXPECT_TRUE(failure.finished().results.at(0).seconds.runs.empty());
  }
  const auto unplug = [&] {
    const std::string control = "/sys/block/" + target.facts().device + "/device/delete";
    write_fully(open_file(control, O_WRONLY), "1", control);
  };
  EXPECT_ERROR(play_around(target, kWrite, unplug), "the device has vanished");
}

class Signals : public LoopRig {
 protected:
  // Sends `signals` to a replay, each once a further run has finished.
  Outcome stop_with(Words wrapper, const std::vector<int>& signals) {
    const LoopDevice disk(kTestDisk);
    const Counters counters(disk);
    Requests requests{page_request(Op::write, 0), page_request(Op::write, 2)};
    requests[1].time_ns = 200'000'000;
    const Words call =
        postcache_command({"replay", trace_of(requests), "--target", disk.path(), "--destroy-data",
                           "--timed", "--warm-up", "0", "--repeat", "1000", "--json"});
    wrapper.insert(wrapper.end(), call.begin(), call.end());
    Process process(wrapper);
    for (const int number : signals) {
      const uint64_t enough = counters.sectors_written() + 3UL * 8;
      wait_until([&] { return counters.sectors_written() >= enough; }, 20);
      // Both timeout and a closing terminal send it twice.
      kill(process.pid(), number);
      kill(process.pid(), number);
    }
    Outcome outcome = process.wait();
    sectors_written_ = counters.sectors_written();
    return outcome;
  }

  uint64_t sectors_written_ = 0;
};

TEST_F(Signals, EachKeepsTheFinishedRuns) {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    const Outcome outcome = stop_with({}, {number});
    ASSERT_EQ(outcome.status, 1) << outcome;
    const Json result = Json::parse(outcome.out);
    EXPECT_EQ(result["stopped"], "interrupted");
    const Json& seconds = result["results"][0]["seconds"];
    EXPECT_GE(seconds["min"].get<double>(), 0.2);
    EXPECT_EQ(result["sent"]["timed"]["write_requests"], 2 * seconds["runs"].size());
    EXPECT_EQ(result["sent"]["total"]["write_bytes"], sectors_written_ * 512);
  }
}

TEST_F(Signals, UnderNohupAHangupStopsNothing) {
  const Outcome outcome = stop_with({"nohup"}, {SIGHUP, SIGINT});
  ASSERT_EQ(outcome.status, 1) << outcome;
  EXPECT_GE(Json::parse(outcome.out)["results"][0]["seconds"]["runs"].size(), 2);
}

// Status 3 shows that the process outlived the second signal.
[[noreturn]] void stop_and_then_echo(int first, int second) {
  bool requested = false;
  {
    const InterruptScope scope;
    (void)std::raise(first);
    requested = InterruptScope::requested();
  }
  (void)std::raise(second);
  _exit(requested ? 3 : 4);
}

TEST(Interrupts, AnEchoAfterTheLastRunDoesNotLoseTheResults) {
  EXPECT_EXIT(stop_and_then_echo(SIGINT, SIGINT), ::testing::ExitedWithCode(3), "");
  EXPECT_EXIT(stop_and_then_echo(SIGTERM, SIGINT), ::testing::ExitedWithCode(3), "");
  EXPECT_EXIT(stop_and_then_echo(SIGHUP, SIGHUP), ::testing::ExitedWithCode(3), "");
  EXPECT_EXIT(stop_and_then_echo(SIGHUP, SIGPIPE), ::testing::ExitedWithCode(3), "");
}

}  // namespace
}  // namespace postcache::test
