#include "simulate/stream/page_owners.h"

#include <utility>

namespace postcache {

bool PageOwners::write_directly(PageId page, const Request& request) {
  written_back(page);
  return give(page, part_of(request));
}

void PageOwners::discard(PageId page) {
  written_back(page);
  entries_[page] = {};
}

void PageOwners::written_back(PageId page) {
  Entry& entry = entries_[page];
  if (entry.unsynced) parts_[entry.part].unsynced.remove(page);
  entry.unsynced = false;
}

template <class Visit>
void PageOwners::for_each_part(FileId file, Visit&& visit) {
  for (auto at = part_numbers_.lower_bound({file, 0});
       at != part_numbers_.end() && at->first.first == file; ++at) {
    visit(parts_[at->second]);
  }
}

std::vector<PageId> PageOwners::take_unsynced(const Request& sync) {
  std::vector<PageId> pages;
  const auto take = [&](Part& part) {
    while (!part.unsynced.empty()) {
      pages.push_back(part.unsynced.pop());
      entries_[pages.back()].unsynced = false;
    }
  };
  if (sync.file != kNoFile) {
    for_each_part(sync.file, take);
    return pages;
  }
  for (const uint32_t part : std::exchange(waiting_on_[sync.device], {})) {
    take(parts_[part]);
    parts_[part].listed = false;
  }
  return pages;
}

std::vector<DeviceId> PageOwners::take_unflushed(FileId file) {
  std::vector<DeviceId> devices;
  for_each_part(file, [&](Part& part) {
    if (std::exchange(part.unflushed, false)) devices.push_back(part.key.second);
  });
  return devices;
}

uint32_t PageOwners::part_of(const Request& request) {
  const Key key = key_of(request);
  if (latest_part_ != 0 && parts_[latest_part_].key == key) return latest_part_;
  if (const auto known = part_numbers_.find(key); known != part_numbers_.end()) {
    return latest_part_ = known->second;
  }
  FileNumber file = kUnknownFile;
  if (request.file != kNoFile) for_each_part(request.file, [&](Part& part) { file = part.file; });
  if (file == kUnknownFile) file = ++last_file_;
  latest_part_ = static_cast<uint32_t>(parts_.size());
  parts_.push_back({key, file, PageList(links_)});
  return part_numbers_[key] = latest_part_;
}

// REQUIRES: the page is not waiting for a sync.
bool PageOwners::give(PageId page, uint32_t part) {
  const FileNumber former = owner(page);
  entries_[page] = {part & INT32_MAX, false};
  return owner(page) != former;
}

bool PageOwners::start_waiting(PageId page, const Request& request) {
  written_back(page);
  const uint32_t number = part_of(request);
  const bool changed = give(page, number);
  Part& part = parts_[number];
  part.unsynced.push(page);
  part.unflushed = true;
  entries_[page].unsynced = true;
  if (!std::exchange(part.listed, true)) waiting_on_[request.device].push_back(number);
  return changed;
}

}  // namespace postcache
