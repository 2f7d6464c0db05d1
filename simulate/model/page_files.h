#pragma once

#include <array>
#include <span>
#include <unordered_map>

#include "simulate/cache.h"
#include "simulate/stream/event.h"

namespace postcache {

// One simulation's view of the decoder's PageOwners, as of the events that it has been given.
class PageFiles {
 public:
  // page_at() and starts() work only if `by_address` is set.
  PageFiles(Cache& cache, bool by_address)
      : cache_(cache), by_address_(by_address), file_of_(cache) {}

  void follow(const Event& event, std::span<const PageId> pages);

  FileNumber file_of(PageId page) const { return file_of_[page]; }
  // kNoPage unless the file is known to have data there. REQUIRES: `file` is known.
  PageId page_at(FileNumber file, PageAddress address) const;
  // REQUIRES: `file` is known.
  bool starts(FileNumber file, PageAddress address) const { return starts_[file] == address; }

 private:
  static constexpr uint64_t kGroup = 16;

  void add(const Event::FileFacts& facts, std::span<const PageId> pages);

  const Cache& cache_;
  bool by_address_;
  PageMap<FileNumber> file_of_;
  std::vector<std::optional<PageAddress>> starts_;                  // by file
  std::unordered_map<uint64_t, std::array<PageId, kGroup>> pages_;  // by address / kGroup
};

}  // namespace postcache
