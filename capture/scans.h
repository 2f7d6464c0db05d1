#pragma once

#include <cstdint>
#include <map>
#include <tuple>

#include "bpf/mapped_events.h"

namespace postcache {

struct PageSpan {
  uint64_t first = 0;
  uint64_t end = 0;

  bool empty() const { return first >= end; }
  bool operator==(const PageSpan&) const = default;
};

// Tells from page faults which pages were touched. That is normally just the page that faulted. But
// a thread that next faults where the pages mapped by its last fault end has walked through them.
class Scans {
 public:
  struct Touched {
    PageSpan passed;  // since the thread's last fault
    PageSpan ahead;   // the page that faulted, and those that a scan will reach with no fault
  };

  // No page of one scan is given twice.
  Touched follow(const pc_fault& fault);

 private:
  struct Cursor {
    uint64_t page = 0;
    uint64_t mapped_end = 0;
    uint64_t folio_end = 0;
    uint64_t given_end = 0;
  };
  // The thread, the file, the mapping's bias, and whether it stores.
  using Key = std::tuple<uint32_t, uint32_t, uint64_t, bool>;

  Cursor& cursor_of(const Key& key);

  // Nothing tells when a mapping has gone, so a cursor is dropped after two generations unused.
  std::map<Key, Cursor> recent_;
  std::map<Key, Cursor> older_;
};

}  // namespace postcache
