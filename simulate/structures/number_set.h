#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "trace/pages/prefetch.h"

namespace postcache {

// A set of numbers as a tree of bitmaps, 64 ways at each level: a few word operations for each
// call, and a bit of memory for each number up to the largest.
class NumberSet {
 public:
  NumberSet() { reserve(0); }

  // Makes the numbers up to `largest` valid.
  void reserve(uint32_t largest) {
    if (largest / 64 >= levels_[0].size()) grow(largest);
  }

  bool empty() const { return levels_[depth_ - 1][0] == 0; }

  void prefetch(uint32_t number) const { prefetch_line(&levels_[0][number / 64]); }

  // REQUIRES, for these two: reserve() has made `number` valid.
  void insert(uint32_t number) {
    levels_[0][number / 64] |= 1ULL << number % 64;
    for (size_t level = 1; level < depth_; ++level) {
      number /= 64;
      uint64_t& word = levels_[level][number / 64];
      if (std::exchange(word, word | 1ULL << number % 64) != 0) break;
    }
  }
  void erase(uint32_t number) {
    uint64_t emptied = 1;
    for (size_t level = 0; level < depth_; ++level, number /= 64) {
      emptied = (levels_[level][number / 64] &= ~(emptied << number % 64)) == 0 ? 1 : 0;
    }
  }

  // REQUIRES: the set is not empty.
  uint32_t min() const {
    uint32_t number = 0;
    for (size_t level = depth_; level-- > 0;) {
      number = number * 64 + std::countr_zero(levels_[level][number]);
    }
    return number;
  }
  // A quicker erase(min()), which returns that number. REQUIRES: the same.
  uint32_t pop_min() {
    std::array<uint64_t*, kMostLevels> words{};
    uint32_t number = 0;
#pragma GCC unroll 6
    for (size_t level = kMostLevels; level-- > 0;) {
      if (level >= depth_) continue;
      words[level] = &levels_[level][number];
      number = number * 64 + std::countr_zero(*words[level]);
    }
    uint64_t emptied = 1;
#pragma GCC unroll 6
    for (size_t level = 0; level < kMostLevels; ++level) {
      if (level >= depth_) break;
      emptied = (*words[level] &= *words[level] - emptied) == 0 ? 1 : 0;
    }
    return number;
  }

 private:
  static constexpr size_t kMostLevels = 6;

  [[gnu::noinline]] void grow(uint32_t largest) {
    levels_[0].resize(size_t{largest} / 64 + 1);
    size_t level = 1;
    for (; levels_[level - 1].size() > 1; ++level) {
      levels_[level].resize((levels_[level - 1].size() + 63) / 64);
      if (level >= depth_) levels_[level][0] = levels_[level - 1][0] != 0 ? 1 : 0;
    }
    depth_ = level;
  }

  // A bit is set where the word of that index, one level down, is not zero.
  std::array<std::vector<uint64_t>, kMostLevels> levels_;
  size_t depth_ = 1;
};

}  // namespace postcache
