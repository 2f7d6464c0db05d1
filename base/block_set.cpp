#include "base/block_set.h"

#include <algorithm>
#include <bit>

namespace postcache {
namespace {

constexpr uint64_t lowest_bits(uint64_t count) { return count >= 64 ? ~0ULL : (1ULL << count) - 1; }

}  // namespace

uint64_t BlockSet::Group::find(bool wanted, uint64_t from) const {
  for (; from < kGroup; from = (from / 64 + 1) * 64) {
    const uint64_t word = (wanted ? words[from / 64] : ~words[from / 64]) >> (from % 64);
    if (word != 0) return from + std::countr_zero(word);
  }
  return kGroup;
}

void BlockSet::insert_bits(uint64_t block, uint64_t bits) {
  const auto [group, is_new] = groups_.try_emplace(block / kGroup);
  if (is_new) {
    sorted_ = sorted_ && (keys_.empty() || keys_.back() < group->first);
    keys_.push_back(group->first);
  }
  uint64_t& word = group->second.words[block % kGroup / 64];
  size_ += std::popcount(bits & ~word);
  word |= bits;
}

const std::vector<uint64_t>& BlockSet::sorted_keys() const {
  if (!sorted_) {
    std::sort(keys_.begin(), keys_.end());
    sorted_ = true;
  }
  return keys_;
}

void BlockSet::insert(BlockRange range) {
  while (range.first < range.end) {
    const uint64_t count = std::min(range.end - range.first, 64 - range.first % 64);
    insert_bits(range.first, lowest_bits(count) << (range.first % 64));
    range.first += count;
  }
}

void BlockSet::insert(uint64_t block) { insert_bits(block, 1ULL << (block % 64)); }

void BlockSet::erase(uint64_t block) {
  if (!contains(block)) return;
  groups_.at(block / kGroup).words[block % kGroup / 64] &= ~(1ULL << (block % 64));
  --size_;
}

bool BlockSet::contains(uint64_t block) const {
  const auto group = groups_.find(block / kGroup);
  return group != groups_.end() &&
         ((group->second.words[block % kGroup / 64] >> (block % 64)) & 1) != 0;
}

std::optional<BlockRange> BlockSet::next_run(uint64_t from, uint64_t limit) const {
  auto key = std::ranges::lower_bound(sorted_keys(), from / kGroup);
  uint64_t place = kGroup;
  for (; key != keys_.end(); ++key) {
    place = groups_.at(*key).find(true, *key == from / kGroup ? from % kGroup : 0);
    if (place != kGroup) break;
  }
  if (place == kGroup || *key * kGroup + place >= limit) return std::nullopt;

  BlockRange run{*key * kGroup + place};
  do {
    run.end = *key * kGroup + groups_.at(*key).find(false, place);
    place = 0;
  } while (run.end < limit && ++key != keys_.end() && *key * kGroup == run.end);
  run.end = std::min(run.end, limit);
  return run;
}

void BlockSet::number() {
  uint64_t members = 0;
  for (const uint64_t key : sorted_keys()) {
    Group& group = groups_.at(key);
    group.members_before = members;
    for (const uint64_t word : group.words) members += std::popcount(word);
  }
}

uint64_t BlockSet::rank(uint64_t block) const {
  const auto entry = groups_.find(block / kGroup);
  if (entry == groups_.end()) {
    const auto next = std::ranges::upper_bound(keys_, block / kGroup);
    return next == keys_.end() ? size_ : groups_.at(*next).members_before;
  }
  const Group& group = entry->second;
  uint64_t members = group.members_before;
  const uint64_t whole_words = block % kGroup / 64;
  for (uint64_t i = 0; i < whole_words; ++i) members += std::popcount(group.words[i]);
  return members + std::popcount(group.words[whole_words] & lowest_bits(block % 64));
}

}  // namespace postcache
