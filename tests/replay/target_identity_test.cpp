#include "replay/target_identity.h"

#include <fcntl.h>
#include <nlohmann/json.hpp>

#include <filesystem>
#include <fstream>
#include <set>

#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

class Identity : public LoopRig {
 protected:
  static TargetIdentity of(const std::string& path) {
    return identify_target(open_file(path, O_RDONLY));
  }

  // A loop device over a file of the test's choosing.
  struct Attached {
    explicit Attached(Words arguments) {
      arguments.insert(arguments.begin(), {"losetup", "--find", "--show"});
      path = run_checked(arguments);
      path.pop_back();
      detach.emplace(Words{"losetup", "-d", path});
    }
    std::string path;
    std::optional<Undo> detach;
  };

  std::string image(const std::string& name, Bytes size = kTestDisk) const {
    std::filesystem::resize_file(dir_.write(name, ""), size.count);
    return dir_ / name;
  }
};

TEST_F(Identity, ALoopDeviceIsKnownByItsFileAndItsSettingsWhateverTheirNames) {
  const std::string file = image("first");
  const Attached loop({file});
  const std::string first = of(loop.path).volume;
  std::filesystem::rename(file, dir_ / "renamed");
  EXPECT_EQ(of(Attached({dir_ / "renamed"}).path).volume, first);

  std::set<std::string> seen{first};
  for (const Words& other : {Words{image("first")},
                             {"--sector-size", "4096", dir_ / "renamed"},
                             {"--sizelimit", "1MiB", dir_ / "renamed"},
                             {"--sizelimit", "1MiB", "--offset", "1MiB", dir_ / "renamed"}}) {
    EXPECT_TRUE(seen.insert(of(Attached(other).path).volume).second) << other.front();
  }
}

TEST_F(Identity, LoopDevicesOverDeletedFilesOfOneNameDiffer) {
  const Attached first({image("gone")});
  std::filesystem::remove(dir_ / "gone");
  const Attached second({image("gone")});
  std::filesystem::remove(dir_ / "gone");
  EXPECT_NE(of(first.path).volume, of(second.path).volume);
}

TEST_F(Identity, PartitionsDifferAndShareTheirDrive) {
  const LoopDevice disk(kTestDisk);
  run_checked({"addpart", disk.path(), "1", "2048", "2048"});
  run_checked({"addpart", disk.path(), "2", "4096", "2048"});
  EXPECT_NE(of(disk.path() + "p1").volume, of(disk.path() + "p2").volume);
  EXPECT_EQ(of(disk.path() + "p1").drive, of(disk.path()).drive);
}

TEST_F(Identity, AFilesystemIsKnownOnAnotherDeviceUntilItIsMadeAnew) {
  const std::string file = image("disk", Bytes{300 << 20});
  const Attached one({file});
  const Attached other({file});
  std::set<std::string> seen;
  for (const Words& mkfs : {Words{"mkfs.ext4", "-qF", "-O", "^has_journal"},
                            {"mkfs.xfs", "-qf"},
                            {"mkfs.btrfs", "-qf"}}) {
    const std::string type = mkfs.front().substr(5);
    // An emulated processor needs half a minute for the other two, which the host's run covers.
    if (type != "ext4" && std::getenv("POSTCACHE_GUEST") != nullptr) continue;
    const auto scratch_on = [&](const Attached& loop) {
      const Mount mount(loop.path, type);
      const Target target({.path = mount / "scratch"});
      EXPECT_EQ(identify_target(target.fd()).drive, of(loop.path).drive) << type;
      EXPECT_EQ(to_json(target.facts())["filesystem"], type);
      return target.facts().identity;
    };
    Words make = mkfs;
    make.push_back(file);
    run_checked(make);
    const std::string first = scratch_on(one);
    EXPECT_EQ(scratch_on(other), first);
    run_checked(make);
    EXPECT_TRUE(seen.insert(first).second && seen.insert(scratch_on(one)).second) << first;
  }
}

// Loop devices stand in for the namespaces, under folders of /sys that only this process sees.
TEST_F(Identity, NvmeNamespacesDifferAndShareTheirDrive) {
  const auto as_namespace = [](const LoopDevice& disk, const std::string& nsid) {
    const Mount enter_own_namespace("none", "tmpfs");
    const std::string folder = std::filesystem::canonical(disk.sysfs(""));
    run_checked({"mount", "-n", "-t", "tmpfs", "none", folder});
    const Undo unmount({"umount", "-n", folder});
    std::filesystem::create_directory(folder + "/device");
    std::ofstream(folder + "/device/model") << "Some SSD  \n";
    std::ofstream(folder + "/device/serial") << "S123  \n";
    std::ofstream(folder + "/nsid") << nsid << '\n';
    return of(disk.path());
  };
  const LoopDevice one(kTestDisk);
  const LoopDevice other(kTestDisk);
  EXPECT_EQ(as_namespace(one, "1").volume, as_namespace(other, "1").volume);
  EXPECT_NE(as_namespace(one, "1").volume, as_namespace(one, "2").volume);
  // Wear ledgers of earlier releases are filed under this text.
  EXPECT_EQ(as_namespace(one, "2").drive, "Some SSD (serial S123)");
}

TEST_F(Identity, ADeviceMapperVolumeIsKnownByWhatItIsBuiltOn) {
  SKIP_OUTSIDE_GUEST();
  const auto built_on = [](const LoopDevice& disk, const std::string& minor) {
    run_checked({"dmsetup", "create", "stack", "--major", "254", "--minor", minor, "--table",
                 "0 2048 linear " + disk.path() + " 0"});
    const Undo remove({"dmsetup", "remove", "stack"});
    return of("/dev/dm-" + minor).volume;
  };
  const LoopDevice one(kTestDisk);
  const LoopDevice other(kTestDisk);
  EXPECT_EQ(built_on(one, "20"), built_on(one, "21"));
  EXPECT_NE(built_on(one, "20"), built_on(other, "20"));
}

}  // namespace
}  // namespace postcache::test
