#pragma once

#include <sstream>

#include "replay/support.h"
#include "tests/study/fixture.h"
#include "tests/support/loop_device.h"

namespace postcache::test {

class StudyOnTarget : public StudyTest {
 protected:
  void SetUp() override {
    REQUIRE_OR_SKIP(!io_uring_obstacle(), "io_uring is not available");
    write_timed_study("repeat = 2");
  }

  // Each replay writes 10 pages a run, and reads none.
  void write_timed_study(const std::string& replay) {
    write_study(
        "input.a = { generate = 'loop', pages = 10, requests = 10, read-share = 0 }\n"
        "[[experiment]]\nname = 'e'\ninput = 'a'\npolicy = 'lru'\ncache-pages = 4\n"
        "curve-points = 0\nvary.seed = [1, 2]\nreplay = { " +
        replay + " }\n");
  }

  static Words aimed_at(const std::string& target, Words more = {}) {
    more.insert(more.end(), {"--target", target, "--destroy-data"});
    return more;
  }

  Json timing_on(const std::string& target) const {
    return postcache_json(call("out", aimed_at(target)))["experiments"][0]["timing"];
  }

  static uint64_t kernel_wrote(const LoopDevice& disk) {
    std::istringstream fields(read_file(disk.sysfs("stat")));
    uint64_t sectors = 0;
    for (int field = 0; field < 7; ++field) fields >> sectors;
    return sectors * 512;
  }

  static constexpr uint64_t kRun = 10 * 4096UL;
  std::string content_ = std::string(1 << 20, 'x');
  std::string file_ = dir_.write("target", content_);
};

}  // namespace postcache::test
