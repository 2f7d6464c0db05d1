#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <iterator>
#include <sstream>

#include "base/random.h"
#include "replay/replay.h"
#include "replay/support.h"
#include "tests/support/errors.h"
#include "tests/support/loop_device.h"
#include "tests/support/places.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace postcache::test {

using ::testing::Contains;
using ::testing::HasSubstr;

inline constexpr Bytes kTestDisk{4 << 20};

// Single pages of the first `pages`, half of them written.
inline Requests mixed_requests(size_t count, uint64_t pages, uint64_t seed = 1) {
  Random random(seed);
  Requests requests;
  while (requests.size() < count) {
    const Op op = random.chance(0.5) ? Op::read : Op::write;
    requests.push_back(page_request(op, random.below(pages)));
  }
  return requests;
}

// Nothing but one run of each trace.
inline ReplayOptions one_bare_run() { return {.prewrite = false, .warm_ups = 0, .repeat = 1}; }

inline TargetOptions consenting(const std::string& path) {
  return {.path = path, .destroy_data = true, .overwrite_signature = true};
}

// How far the kernel's counters for a device have moved, read without the product's help.
class Counters {
 public:
  explicit Counters(const LoopDevice& disk) : path_(disk.sysfs("stat")), start_(columns()) {}

  uint64_t sectors_read() const { return moved(2); }
  uint64_t sectors_written() const { return moved(6); }
  uint64_t sectors_discarded() const { return moved(13); }

 private:
  std::vector<uint64_t> columns() const {
    std::istringstream text(read_file(path_));
    return {std::istream_iterator<uint64_t>(text), {}};
  }
  uint64_t moved(size_t column) const { return columns().at(column) - start_.at(column); }

  std::string path_;
  std::vector<uint64_t> start_;
};

// Runs a command that undoes a test's set-up, however the test ends.
class Undo {
 public:
  explicit Undo(Words command) : command_(std::move(command)) {}
  ~Undo() { EXPECT_EQ(run(command_).status, 0) << command_.front(); }
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;

 private:
  Words command_;
};

class ReplayRig : public ::testing::Test {
 protected:
  void SetUp() override { REQUIRE_OR_SKIP(!io_uring_obstacle(), "io_uring is not available"); }

  std::string trace_of(const Requests& requests) {
    return write_trace(dir_ / fmt::format("{}.pct", ++traces_), requests,
                       {.layer = Layer::post_cache});
  }

  ReplayResult play(const TargetOptions& where, const Requests& requests,
                    const ReplayOptions& options = one_bare_run()) {
    Target target(where);
    return replay(target, {{trace_of(requests)}}, options);
  }

  TargetOptions scratch() const { return {.path = dir_ / "scratch"}; }

  TempDir dir_;

 private:
  int traces_ = 0;
};

class LoopRig : public ReplayRig {
 protected:
  void SetUp() override {
    REQUIRE_LOOP_DEVICES();
    ReplayRig::SetUp();
  }
};

}  // namespace postcache::test

#define SKIP_OUTSIDE_GUEST()                     \
  if (std::getenv("POSTCACHE_GUEST") == nullptr) \
  GTEST_SKIP() << "it changes the whole machine, so only ./dev test-kernels runs it"
