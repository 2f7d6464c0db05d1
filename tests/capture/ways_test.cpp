// The trace against what the program did, and against FIEMAP.

#include <filesystem>
#include <set>

#include "base/text.h"
#include "tests/capture/captured.h"
#include "tests/capture/context_rules.h"

namespace postcache::test {
namespace {

// By file: "OP PLACE LENGTH FLAGS OFFSET" for each page of each operation, as a Witness prints
// them.
using Testimony = std::map<std::string, Words>;

Testimony testimony_in(const std::string& printed) {
  Testimony testimony;
  for (const std::string& line : split(printed, '\n')) {
    const size_t space = line.find(' ');
    if (!line.empty()) testimony[line.substr(0, space)].push_back(line.substr(space + 1));
  }
  return testimony;
}

Testimony testimony_of(const NamedTrace& trace) {
  Testimony testimony;
  for (const Request& request : trace.requests) {
    const uint64_t shift = trace.origin_of(request).file_offset.count - request.offset.count;
    uint64_t at = request.offset.count;
    do {
      const uint64_t piece = std::min(request.end().count - at, 4096 - at % 4096);
      const std::string place = request.has(flag::kSynthetic) ? "-1" : std::to_string(at);
      testimony[trace.name_of(request)].push_back(
          fmt::format("{} {} {} {} {}", op_name(request.op), place, piece,
                      request.flags & ~flag::kSynthetic, at + shift));
      at += piece;
    } while (at < request.end().count);
  }
  return testimony;
}

Words without_places(Words lines) {
  for (std::string& line : lines) {
    Words fields = split(line, ' ');
    fields.erase(fields.begin() + 1);
    line = join(fields, " ");
  }
  return lines;
}

// The files in `unplaced` need only have the right operations.
void expect_same(const Testimony& expected, Testimony traced,
                 const std::set<std::string>& unplaced = {}) {
  for (const auto& [name, lines] : expected) {
    if (unplaced.contains(name)) {
      EXPECT_EQ(without_places(traced[name]), without_places(lines)) << name;
    } else {
      EXPECT_EQ(traced[name], lines) << name;
    }
    traced.erase(name);
  }
  EXPECT_EQ(traced, Testimony()) << "these were not done";
}

class EveryFilesystem : public testing::TestWithParam<const char*> {};

TEST_P(EveryFilesystem, TraceHoldsJustWhatWasDoneWhereFiemapSays) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const std::string type = GetParam();
  const Filesystem disk(type);
  run_checked(subject_command(disk.path(), "prepare"));
  const Captured captured({"--dir", disk.path(), "--sample-interval", "off"},
                          script_command(disk.path(), "$0 . every-way; $0 . short-lived 30"));
  Testimony expected = testimony_in(captured.outcome.out);
  ASSERT_EQ(expected.size(), 26U + 30U);
  EXPECT_EQ(captured.trace.info.lost_events, 0U) << captured.outcome;
  EXPECT_EQ(captured.trace.info.layer, Layer::pre_cache);

  EXPECT_EQ(faults_in_context(captured.trace), Words());
  for (const Request& request : captured.trace.requests) {
    const std::string name = captured.trace.name_of(request);
    EXPECT_EQ(captured.trace.origin_of(request).asynchronous,
              name.starts_with("ring") || name == "aio")
        << name;
  }

  std::set<std::string> unplaced;
  if (type == "btrfs") {
    // It tells the place of old data only to FIEMAP, which may come too late.
    unplaced = {"unlink", "rename-over"};
    expected.erase("unlink-untouched");
    expected.erase("truncate-untouched");
  }
  expect_same(expected, testimony_of(captured.trace), unplaced);
}

INSTANTIATE_TEST_SUITE_P(Capture, EveryFilesystem,
                         testing::Values("ext4", "xfs", "btrfs", "overlay"),
                         [](const auto& test) { return test.param; });

// One capture shows all of these, as each start takes seconds in an emulated guest.
TEST(Capture, PlacesTheFilesOfSeveralFilesystemsAndLeavesOutTheRest) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const Filesystem overlay("overlay");
  const Filesystem xfs("xfs");
  const Mount memory("tmpfs", "tmpfs");
  run_checked({"cp", "/bin/true", xfs / "program"});
  // Outside a guest it would write back the pages of other tests, which count on their being dirty.
  const bool syncs_all = std::getenv("POSTCACHE_GUEST") != nullptr;
  const Captured captured(
      {}, script_command(xfs.path(),
                         fmt::format("dd if={}/reads of=kept bs=64K; dd if=kept of=fleeting bs=64K;"
                                     "rm fleeting;"
                                     "cat /proc/version | cat >{}/in-memory; ./program;"
                                     "sync -f kept; {}",
                                     overlay.path(), memory.path(), syncs_all ? "sync" : "")));
  const NamedTrace& trace = captured.trace;

  const Request lower = trace.of("reads").at(0);
  const Request kept = trace.of("kept").at(0);
  EXPECT_EQ(lower.offset.count, places_of_pages(overlay / "reads").at(0));
  EXPECT_EQ(kept.offset.count, places_of_pages(xfs / "kept").at(0));
  EXPECT_TRUE(trace.info.devices.at(lower.device).starts_with("ext4"));
  EXPECT_TRUE(trace.info.devices.at(kept.device).starts_with("xfs"));

  // Deleted before it was written back, it never had a place.
  EXPECT_EQ(trace.bytes("fleeting", Op::write), 65536U);
  EXPECT_EQ(trace.bytes("fleeting", Op::discard), 65536U);
  for (const Request& request : trace.of("fleeting")) {
    EXPECT_TRUE(request.has(flag::kSynthetic));
    EXPECT_GE(request.offset, Bytes{320 << 20});
  }

  const std::vector<uint64_t> code = places_of_pages(xfs / "program");
  ASSERT_FALSE(trace.of("program").empty());
  for (const Request& request : trace.of("program")) {
    EXPECT_TRUE(request.op == Op::read && request.has(flag::kMapped)) << request;
    EXPECT_EQ(std::count(code.begin(), code.end(), request.offset.count), 1) << request;
  }

  EXPECT_EQ(trace.of("in-memory"), Requests());
  EXPECT_EQ(trace.of("version"), Requests());
  std::map<DeviceId, int> syncs;
  for (const Request& request : trace.of("")) syncs[request.device] += request.op == Op::sync;
  EXPECT_EQ(syncs[kept.device], syncs_all ? 2 : 1);
  EXPECT_EQ(syncs[lower.device], syncs_all ? 1 : 0);
}

TEST(Capture, CallsThatRaceOnOneDescriptorHaveEachByteOnce) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const Filesystem disk("ext4");
  const Captured captured({"--dir", disk.path()}, subject_command(disk.path(), "race", 5000));
  ASSERT_EQ(captured.trace.info.lost_events, 0U);
  EXPECT_EQ(faults_in_context(captured.trace), Words());
  for (const auto& [name, op] :
       {std::pair{"appended", Op::write}, {"shared", Op::write}, {"shared", Op::read}}) {
    std::map<uint64_t, uint64_t> page_at;
    for (const uint64_t place : places_of_pages(disk / name))
      page_at.emplace(place, page_at.size());
    std::vector<int> had(std::filesystem::file_size(disk / name));
    for (const Request& request : captured.trace.of(name)) {
      if (request.op != op) continue;
      for (uint64_t at = request.offset.count; at < request.end().count; ++at) {
        ++had.at(page_at.at(at - at % 4096) * 4096 + at % 4096);
      }
    }
    EXPECT_EQ(std::count(had.begin(), had.end(), 1), 5000 * (3 + 20 + 50 + 101))
        << op_name(op) << " of " << name;
  }
}

TEST(Capture, LockingAllMemoryReadsTheMappedFiles) {
  REQUIRE_CAPTURE();
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "AddressSanitizer makes mlockall() do nothing";
#endif
  const TempDir folder;
  for (const char* name : {"before", "barred", "after"})
    folder.write(name, std::string(20000, 'x'));
  const Captured captured({"--dir", folder.path()}, subject_command(folder.path(), "lock-all"));
  EXPECT_EQ(captured.trace.info.lost_events, 0U);
  EXPECT_EQ(captured.trace.bytes("before", Op::read), 5 * 4096U);
  EXPECT_EQ(captured.trace.bytes("after", Op::read), 5 * 4096U);
  EXPECT_EQ(captured.trace.of("barred"), Requests());
}

TEST(Capture, WarnsOfBlocksSmallerThanAPage) {
  REQUIRE_CAPTURE();
  REQUIRE_LOOP_DEVICES();
  const LoopDevice device(Bytes{8 << 20});
  run_checked({"mkfs.ext4", "-q", "-b1024", device.path()});
  const Mount disk(device.path(), "ext4");
  const Captured captured({"--dir", disk.path()}, script_command(disk.path(), "echo x >file"));
  EXPECT_NE(captured.outcome.err.find("--page-size 1024"), std::string::npos) << captured.outcome;
}

}  // namespace
}  // namespace postcache::test
