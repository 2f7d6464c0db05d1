#pragma once

#include <array>
#include <span>
#include <unordered_map>

#include "base/random.h"
#include "simulate/stream/event.h"
#include "simulate/structures/page_bits.h"

namespace postcache {

// One simulation's view of the decoder's PageOwners, as of the events that it has been given.
class PageFiles {
 public:
  // index_of() and page_at() work only if `by_index` is set.
  PageFiles(PageSpace& space, bool by_index)
      : by_index_(by_index), file_of_(space), index_of_(space), holes_(space) {}

  void follow(const Event& event, std::span<const PageId> pages);

  FileNumber file_of(PageId page) const { return file_of_[page]; }
  uint64_t index_of(PageId page) const { return index_of_[page]; }
  bool is_hole(PageId page) const { return holes_[page] != 0; }
  // kNoPage unless the file is known to have a page there. REQUIRES: `file` is known.
  PageId page_at(FileNumber file, uint64_t index) const {
    const Key key{file, index / kGroup};
    if (key != latest_key_) find(key);
    const PageId page = latest_group_ == nullptr ? kNoPage : (*latest_group_)[index % kGroup];
    return file_of_[page] == file && index_of_[page] == index ? page : kNoPage;
  }

 private:
  static constexpr uint64_t kGroup = 16;
  using Key = std::pair<FileNumber, uint64_t>;  // a file, and an index / kGroup
  using Group = std::array<PageId, kGroup>;
  struct Hash {
    size_t operator()(const Key& key) const { return mix64(key.first) + key.second; }
  };

  void add(const Event::FileFacts& facts, std::span<const PageId> pages);
  void find(const Key& key) const;

  bool by_index_;
  PageMap<FileNumber> file_of_;
  PageMap<uint64_t> index_of_;
  PageBits<> holes_;
  std::unordered_map<Key, Group, Hash> groups_;
  // Readahead asks for neighbours in turn.
  mutable Key latest_key_;
  mutable const Group* latest_group_ = nullptr;
};

}  // namespace postcache
