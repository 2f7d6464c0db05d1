#pragma once

#include <gtest/gtest.h>

#include <map>
#include <string>

namespace postcache::test {

// Its parameter is a policy's name.
class EveryPolicy : public testing::TestWithParam<std::string> {};

// 1, 2, 3 and so on within each test, and on through its repeats.
inline uint64_t next_seed() {
  static std::map<std::string, uint64_t> drawn;
  return ++drawn[testing::UnitTest::GetInstance()->current_test_info()->name()];
}

}  // namespace postcache::test
