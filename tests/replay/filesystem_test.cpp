// Targets that are files, on filesystems that the tests make.

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/mount.h>

#include <csignal>
#include <filesystem>

#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

using ::testing::Not;

class Filesystems : public LoopRig {
 protected:
  void make(const std::string& type, const std::string& options = "") {
    if (std::getenv("POSTCACHE_GUEST") != nullptr) run_checked({"modprobe", type});
    disk_ = std::make_unique<LoopDevice>(Bytes{type == "ext4" ? 16U << 20 : 300U << 20});
    run_checked({"mkfs." + type, "-q", disk_->path()});
    mount_ = std::make_unique<Mount>(disk_->path(), type, options);
  }

  std::string file_of(const std::string& name, size_t size) const {
    write_fully(open_file(*mount_ / name, O_WRONLY | O_CREAT), std::string(size, 'x'), name);
    return *mount_ / name;
  }

  // By filefrag's account, the places on the drive that hold the target.
  static std::string places_of(const Target& target) {
    return run_checked(
        {"filefrag", "-se", fmt::format("/proc/{}/fd/{}", getpid(), target.fd().get())});
  }

  void expect_writes_in_place(const TargetOptions& where) {
    Target target(where);
    replay(target, {{trace_of({page_request(Op::write, 0, 64)})}}, one_bare_run());
    const std::string before = places_of(target);
    replay(target, {{trace_of(mixed_requests(40, 64))}}, one_bare_run());
    EXPECT_EQ(places_of(target), before);
    EXPECT_THAT(before, HasSubstr(" 1 extent found"));
  }

  // Straight after `process` has ended, with no time for the kernel to catch up.
  void expect_release_by(Process& process, int status) const {
    const int ended_with = process.wait().status;
    EXPECT_EQ(umount(mount_->path().c_str()), 0) << "after status " << status;
    EXPECT_EQ(ended_with, status);
    mount(disk_->path().c_str(), mount_->path().c_str(), "ext4", 0, "");
  }

  std::unique_ptr<LoopDevice> disk_;
  std::unique_ptr<Mount> mount_;
};

TEST_F(Filesystems, OnBtrfsANewOrEmptyFileIsOverwrittenInPlace) {
  make("btrfs", "compress-force=zstd");
  expect_writes_in_place({.path = *mount_ / "scratch"});
  // New files inherit this from their folder.
  run_checked({"chattr", "+c", mount_->path()});
  expect_writes_in_place({.path = *mount_ / "scratch"});

  const std::string empty = file_of("empty", 0);
  const std::string marks = run_checked({"lsattr", empty});
  EXPECT_ERROR(Target({.path = empty}), "--destroy-data");
  EXPECT_NO_THROW(Target({.path = empty, .destroy_data = true, .dry_run = true}));
  EXPECT_EQ(run_checked({"lsattr", empty}), marks);
  expect_writes_in_place(consenting(empty));
  // It has data now, and has kept its mark.
  expect_writes_in_place(consenting(empty));
}

TEST_F(Filesystems, OnBtrfsAFileThatWouldMoveIsRefused) {
  make("btrfs");
  const std::string plain = file_of("plain", 1 << 20);
  EXPECT_ERROR(Target(consenting(plain)), "is a copy-on-write file");
  EXPECT_ERROR(Target({.path = plain, .dry_run = true}), "give a path with nothing at it");
  EXPECT_NO_THROW(Target({.path = plain, .read_only = true}));

  run_checked({"chattr", "+c", file_of("packed", 0)});
  EXPECT_ERROR(Target({.path = file_of("packed", 1 << 20), .read_only = true}), "is compressed");

  run_checked({"chattr", "+C", file_of("marked", 0)});
  const std::string marked = file_of("marked", 1 << 20);
  EXPECT_NO_THROW(Target{consenting(marked)});
  run_checked({"btrfs", "subvolume", "snapshot", mount_->path(), *mount_ / "snapshot"});
  EXPECT_ERROR(Target(consenting(marked)), "shares blocks");
}

TEST_F(Filesystems, OnXfsSharedBlocksAreRefusedWhereTheyWouldBeWritten) {
  make("xfs");
  expect_writes_in_place({.path = *mount_ / "scratch"});
  const std::string file = file_of("file", 1 << 20);
  run_checked({"xfs_io", "-fc", "reflink " + file + " 512k 0 512k", *mount_ / "copy"});
  EXPECT_ERROR(Target(consenting(file)), "shares blocks");
  EXPECT_NO_THROW(Target({.path = file, .read_only = true}));
  TargetOptions first_half = consenting(file);
  first_half.size = Bytes{512 << 10};
  EXPECT_NO_THROW(Target{first_half});
}

TEST_F(Filesystems, ALogStructuredFilesystemIsRefused) {
  SKIP_OUTSIDE_GUEST();
  make("f2fs", "mode=lfs");
  EXPECT_ERROR(Target({.path = *mount_ / "scratch"}), "use a folder on ext4 or XFS");
  EXPECT_ERROR(Target(consenting(file_of("file", 1 << 20))), "puts each write in a new place");
}

TEST_F(Filesystems, TheTargetIsFreeAsSoonAsReplayEnds) {
  make("ext4");
  const auto replaying = [&](const Requests& requests, const std::string& target, Words more) {
    more.insert(more.begin(), {"replay", trace_of(requests), "--target", target});
    return postcache_command(more);
  };
  Process finished(replaying(mixed_requests(50, 50), *mount_ / "scratch",
                             {"--repeat", "1", "--queue-depth", "8"}));
  expect_release_by(finished, 0);

  Requests slow{page_request(Op::write, 0), page_request(Op::write, 2), page_request(Op::read, 9)};
  slow[1].time_ns = 100'000'000;
  const std::string file = *mount_ / "file";
  for (const int number : {0, SIGTERM, SIGHUP}) {
    file_of("file", 1 << 16);
    Process process(replaying(
        slow, file,
        {"--destroy-data", "--timed", "--prewrite", "off", "--warm-up", "0", "--repeat", "1000"}));
    wait_until([&] { return read_file(file).at(0) != 'x' || read_file(file).at(1) != 'x'; });
    // A read past the end is an error.
    if (number == 0) std::filesystem::resize_file(file, 0);
    if (number != 0) kill(process.pid(), number);
    expect_release_by(process, 1);
  }
}

TEST_F(Filesystems, AWindowOffThePageBoundariesIsWarnedOf) {
  const LoopDevice disk(Bytes{16 << 20});
  run_checked({"addpart", disk.path(), "1", "63", "8192"});
  run_checked({"addpart", disk.path(), "2", "10240", "8192"});
  const auto warnings = [&](const std::string& path, uint64_t offset) {
    TargetOptions where = consenting(path);
    where.offset = Bytes{offset};
    where.dry_run = true;
    return play(where, {page_request(Op::read, 1)}).warnings;
  };
  const auto are_silent = Not(Contains(HasSubstr("aligned")));
  EXPECT_THAT(warnings(disk.path(), 8192), are_silent);
  EXPECT_THAT(warnings(disk.path(), 4608), Contains(HasSubstr("give --offset 8192")));
  EXPECT_THAT(warnings(disk.path() + "p2", 0), are_silent);
  EXPECT_THAT(warnings(disk.path() + "p1", 0), Contains(HasSubstr("starts 3584 bytes past")));
  EXPECT_THAT(warnings(disk.path() + "p1", 512), are_silent);

  run_checked({"mkfs.ext4", "-q", disk.path() + "p1"});
  const Mount mount(disk.path() + "p1", "ext4");
  EXPECT_THAT(warnings(mount / "scratch", 0), Contains(HasSubstr("on an aligned partition")));
}

}  // namespace
}  // namespace postcache::test
