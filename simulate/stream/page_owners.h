#pragma once

#include <map>
#include <vector>

#include "simulate/stream/event.h"
#include "simulate/structures/page_list.h"

namespace postcache {

// The one record of which file owns a page. A page belongs to the file that wrote it last or, if
// none has, to the first file that read it. From its discard to its next use it belongs to none.
// Simulations run behind the decoder, so they follow this record through FileFacts events.
class PageOwners {
 public:
  void grow(PageId last) { space_.grow(last); }
  // Best called this many pages ahead.
  static constexpr size_t kAhead = 32;
  void prefetch(PageId page) const { prefetch_line(&entries_[page]); }

  // kUnknownFile for a page that has no owner.
  FileNumber owner(PageId page) const { return parts_[entries_[page].part].file; }
  FileId owner_id(PageId page) const { return parts_[entries_[page].part].key.first; }
  FileNumber file_of(const Request& request) { return parts_[part_of(request)].file; }
  // Whether the page has an owner, and that is the request's file on the request's device.
  bool is_in_part_of(PageId page, const Request& request) const {
    return entries_[page].part != 0 && parts_[entries_[page].part].key == key_of(request);
  }
  bool is_unsynced(PageId page) const { return entries_[page].unsynced; }

  // Each of these three returns whether the page changed its owner.
  bool read(PageId page, const Request& request) {
    return entries_[page].part == 0 && give(page, part_of(request));
  }
  // The page then waits for a sync of the file.
  bool write(PageId page, const Request& request) {
    if (is_unsynced(page) && is_in_part_of(page, request)) return false;
    return start_waiting(page, request);
  }
  bool write_directly(PageId page, const Request& request);
  void discard(PageId page);

  // The page is on the drive, whether or not it was waiting for a sync.
  void written_back(PageId page);
  // The request wrote to its device without the cache.
  void note_direct_write(const Request& request) { parts_[part_of(request)].unflushed = true; }

  // Returns the pages that wait for a sync of all of a file, or of a device where `sync` has no
  // file. They no longer wait.
  std::vector<PageId> take_unsynced(const Request& sync);
  // Returns the devices, in order, that `file` has written to since the last such call.
  std::vector<DeviceId> take_unflushed(FileId file);

 private:
  using Key = std::pair<FileId, DeviceId>;
  // What one file has on one device.
  struct Part {
    Key key;
    FileNumber file;
    PageList unsynced;
    bool unflushed = false;
    bool listed = false;  // it is in waiting_on_
  };
  struct Entry {
    uint32_t part : 31;  // 0 for none
    bool unsynced : 1;
  };

  static Key key_of(const Request& request) { return {request.file, request.device}; }
  uint32_t part_of(const Request& request);
  template <class Visit>
  void for_each_part(FileId file, Visit&& visit);
  bool give(PageId page, uint32_t part);
  bool start_waiting(PageId page, const Request& request);

  PageSpace space_;
  PageLinks links_{space_};
  PageMap<Entry> entries_{space_};
  std::vector<Part> parts_{{{}, kUnknownFile, PageList(links_)}};
  std::map<Key, uint32_t> part_numbers_;
  uint32_t latest_part_ = 0;
  FileNumber last_file_ = kUnknownFile;
  // The parts that may have unsynced pages, so that a sync of a device need not visit every file.
  std::map<DeviceId, std::vector<uint32_t>> waiting_on_;
};

}  // namespace postcache
