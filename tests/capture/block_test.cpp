// The block layer and metadata, against the device's own counters.

#include <nlohmann/json.hpp>

#include <sstream>

#include "base/text.h"
#include "tests/capture/captured.h"

namespace postcache::test {
namespace {

std::vector<uint64_t> pages_touched(const Requests& requests, Op op) {
  std::vector<uint64_t> places;
  for (const Request& request : requests) {
    if (request.op != op) continue;
    for (Bytes at = request.offset; at < request.end(); at += kDefaultPageSize) {
      places.push_back(at.count);
    }
  }
  return places;
}

uint64_t bytes_written_in(const std::string& device_stat) {
  std::istringstream fields(device_stat);
  uint64_t sectors = 0;
  for (int i = 0; i < 7; ++i) fields >> sectors;
  return sectors * 512;
}

class BothLayers : public testing::TestWithParam<const char*> {};

TEST_P(BothLayers, BlockLayerIsWhatTheDeviceWasSent) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const Filesystem disk(GetParam());
  run_checked(script_command(disk.path(), "$0 . prepare; sync -f ."));
  const TempDir folder;
  const std::string script = fmt::format(
      "cat {0}; cat reads reads | cat >twice; dd if=reads of=twice conv=notrunc;"
      "dd if=reads of=gone; rm gone; dd if=reads of=straight bs=16K oflag=direct;"
      "sync -f .; cat {0}",
      disk.device().sysfs("stat"));
  const Captured captured({"--dir", disk.path(), "--metadata", "--block-output", folder / "b.pct"},
                          script_command(disk.path(), script));
  const NamedTrace& above = captured.trace;
  const NamedTrace below(folder / "b.pct");
  EXPECT_EQ(below.info.layer, Layer::post_cache);
  EXPECT_EQ(below.info.details.at("policy"), "linux");

  // The cache absorbs hits, overwrites and what is deleted in time.
  EXPECT_EQ(above.bytes("reads", Op::read), 5 * 65536U);
  EXPECT_EQ(pages_touched(below.of("reads"), Op::read), places_of_pages(disk / "reads"));
  EXPECT_EQ(above.bytes("twice", Op::write), 3 * 65536U);
  EXPECT_EQ(pages_touched(below.of("twice"), Op::write), places_of_pages(disk / "twice"));
  EXPECT_EQ(below.of("gone"), Requests());
  EXPECT_EQ(pages_touched(below.of("straight"), Op::write), places_of_pages(disk / "straight"));
  for (const Request& request : below.of("straight")) EXPECT_TRUE(request.has(flag::kDirect));

  const Words counters = split(captured.outcome.out, '\n');
  uint64_t written = 0;
  int flushes = 0;
  for (const Request& request : below.requests) {
    written += request.op == Op::write ? request.length.count : 0;
    flushes += request.op == Op::sync ? 1 : 0;
  }
  EXPECT_EQ(written, bytes_written_in(counters.at(1)) - bytes_written_in(counters.at(0)));
  EXPECT_GT(flushes, 0);

  EXPECT_GT(above.bytes("", Op::write), 0U);
  EXPECT_EQ(above.bytes("", Op::write), below.bytes("", Op::write));
  for (const Request& request : above.requests) {
    EXPECT_EQ(request.has(flag::kMetadata), request.file == kNoFile && request.moves_data());
  }
}

TEST_P(BothLayers, BlockLayerHasOnlyTheFlushesThatTheProgramsCaused) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const Filesystem disk(GetParam());
  const std::string syncs = "dd if=/dev/zero bs=4K count=10 oflag=sync of=";
  const Interlude stranger([&] { run_checked(script_command(disk.path(), syncs + "strange")); });
  // Each of these writes makes its file longer, so its flush comes from a commit of the journal.
  const Captured captured(
      {"--dir", disk.path(), "--layer", "block", "--json"},
      script_command(disk.path(), "echo >first;" + stranger.script() + syncs + "own"));

  std::string order;
  for (const Request& request : captured.trace.requests) {
    if (request.op == Op::sync && !order.ends_with('s')) order += 's';
    if (captured.trace.name_of(request) == "own") order += 'w';
  }
  EXPECT_EQ(order, "wswswswswswswswswsws");
  const int left_out = Json::parse(captured.outcome.out).at("other_flushes");
  EXPECT_GE(left_out, 10);
  EXPECT_EQ(captured.trace.info.details.at("other_flushes"), std::to_string(left_out));
}

INSTANTIATE_TEST_SUITE_P(Capture, BothLayers, testing::Values("ext4", "xfs"),
                         [](const auto& test) { return test.param; });

TEST(Capture, BlockLayerHasTheWritesOfEncryptedFiles) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  REQUIRE_OR_SKIP(read_small_file("/sys/fs/ext4/features/encryption").has_value(),
                  "this kernel's ext4 has no encryption");
  const LoopDevice device(Bytes{16 << 20});
  run_checked({"mkfs.ext4", "-q", "-b4096", "-Oencrypt", device.path()});
  const Mount disk(device.path(), "ext4", "test_dummy_encryption");
  const Captured captured(
      {"--dir", disk.path(), "--layer", "block"},
      script_command(disk.path(), "dd if=/dev/zero of=secret bs=4K count=9 conv=fsync"));
  ASSERT_EQ(places_of_pages(disk / "secret").size(), 9U);
  EXPECT_EQ(pages_touched(captured.trace.of("secret"), Op::write),
            places_of_pages(disk / "secret"));
}

TEST(Capture, BlockLayerAloneEndsWithWhatWasStillDirty) {
  REQUIRE_CAPTURE();
  const TempDir folder;
  const Captured captured({"--dir", folder.path(), "--layer", "block"},
                          script_command(folder.path(), "head -c 40960 /dev/zero >late"));
  EXPECT_EQ(captured.trace.info.layer, Layer::post_cache);
  EXPECT_EQ(pages_touched(captured.trace.requests, Op::write), places_of_pages(folder / "late"));
}

}  // namespace
}  // namespace postcache::test
