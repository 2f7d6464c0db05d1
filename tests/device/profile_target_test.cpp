#include "tests/replay/rig.h"

namespace postcache::test {
namespace {

using ProfileTarget = LoopRig;

TEST_F(ProfileTarget, TheSameDeviceWithOtherSectorsIsAnotherTarget) {
  const LoopDevice disk(Bytes{16 << 20});
  const std::string profile = dir_ / "device.json";
  run_checked(postcache_command({"probe", "--target", disk.path(), "--destroy-data", "-o", profile,
                                 "--queue-depth", "1", "--warm-up", "0", "--repeat", "1",
                                 "--requests", "32"}));
  const std::string trace = write_trace(dir_ / "app.pct", mixed_requests(10, 10));
  const Words compare{"compare",          trace,   "--policy", "lru",
                      "--cache-pages",    "4",     "--target", disk.path(),
                      "--device-profile", profile, "--out",    dir_ / "out",
                      "--dry-run"};
  const Outcome same = run_postcache(compare);
  ASSERT_EQ(same.status, 0) << same;
  EXPECT_THAT(same.err, ::testing::Not(HasSubstr("probe this target")));
  run_checked({"losetup", "--sector-size", "4096", disk.path()});
  EXPECT_THAT(run_postcache(compare).err, HasSubstr("probe this target"));
}

}  // namespace
}  // namespace postcache::test
