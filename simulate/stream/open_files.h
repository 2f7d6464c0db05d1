#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "simulate/cache_model.h"
#include "simulate/stream/event.h"
#include "trace/context.h"

namespace postcache {

// How each open file reads ahead: the part of struct file that no policy changes. A trace without
// open files has one for each file.
class OpenFiles {
 public:
  explicit OpenFiles(const CacheModel& model) : model_(model) {}

  struct Entry {
    Event::Reader reader;
    bool is_announced = false;   // simulations have been given `reader` as it now is
    uint32_t device_window = 0;  // in pages, as is the next
    uint64_t widest_window = 0;  // that it may have opened so far

    void set_pattern(ReadPattern pattern, bool mapped);
    // How many pages beyond a read of this many its readahead may fetch.
    uint64_t reach_after(uint64_t pages);
  };

  // `open_file` may be kNoOpenFile. The entry is valid until close().
  Entry& find(OpenFileId open_file, FileNumber file, DeviceId device);
  void close(OpenFileId open_file);

  void set_kernel(const Annotation::Kernel& kernel);
  // It holds for files that are opened from now on.
  void set_device(const Annotation::Device& device) { devices_[device.device] = device; }

 private:
  Entry open(FileNumber file, DeviceId device);

  CacheModel model_;
  ReadaheadRules rules_ = ReadaheadRules::linux_6_1;
  std::map<DeviceId, Annotation::Device> devices_;
  std::unordered_map<uint64_t, Entry> entries_;
  std::pair<const uint64_t, Entry>* latest_ = nullptr;
  std::vector<ReaderNumber> free_numbers_;
  ReaderNumber last_number_ = kNoReader;
};

}  // namespace postcache
