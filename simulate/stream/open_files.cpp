#include "simulate/stream/open_files.h"

#include <algorithm>

namespace postcache {

OpenFiles::Entry& OpenFiles::find(OpenFileId open_file, FileNumber file, DeviceId device) {
  const uint64_t key = open_file != kNoOpenFile ? open_file : uint64_t{file} << 32;
  if (latest_ == nullptr || latest_->first != key) {
    auto found = entries_.find(key);
    if (found == entries_.end()) found = entries_.emplace(key, open(file, device)).first;
    latest_ = &*found;
  }
  return latest_->second;
}

OpenFiles::Entry OpenFiles::open(FileNumber file, DeviceId device) {
  const auto pages = [&](Bytes size) {
    return static_cast<uint32_t>(std::min(size, CacheModel::kLargestReadahead) / model_.page_size);
  };
  Entry entry{.reader = {.file = file, .rules = rules_}};
  entry.device_window = model_.readahead > Bytes{0} ? std::max(pages(model_.readahead), 1U) : 0;
  if (const auto known = devices_.find(device); known != devices_.end()) {
    if (model_.recorded_readahead) entry.device_window = pages(known->second.readahead);
    entry.reader.request_pages = pages(known->second.largest_request);
  }
  entry.reader.window_pages = entry.device_window;
  if (free_numbers_.empty()) free_numbers_.push_back(++last_number_);
  entry.reader.number = free_numbers_.back();
  free_numbers_.pop_back();
  return entry;
}

void OpenFiles::close(OpenFileId open_file) {
  const auto found = entries_.find(open_file);
  if (found == entries_.end()) return;
  free_numbers_.push_back(found->second.reader.number);
  entries_.erase(found);
  latest_ = nullptr;
}

void OpenFiles::set_kernel(const Annotation::Kernel& kernel) {
  const std::pair version{kernel.major, kernel.minor};
  rules_ = version >= std::pair{6U, 17U}   ? ReadaheadRules::linux_6_17
           : version >= std::pair{6U, 11U} ? ReadaheadRules::linux_6_11
                                           : ReadaheadRules::linux_6_1;
}

// generic_fadvise() and madvise_vma_behavior()
void OpenFiles::Entry::set_pattern(ReadPattern pattern, bool mapped) {
  is_announced = false;
  if (mapped) {
    reader.fault_pattern = pattern;
    return;
  }
  reader.reads_at_random = pattern == ReadPattern::random;
  if (reader.reads_at_random) return;
  reader.window_pages = device_window * (pattern == ReadPattern::sequential ? 2 : 1);
}

// A marked page may be at the start of one window, and fetch the whole of the next.
uint64_t OpenFiles::Entry::reach_after(uint64_t pages) {
  widest_window = std::max(widest_window, reader.largest_window(pages));
  return 2 * widest_window + 1;
}

}  // namespace postcache
