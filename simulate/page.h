#pragma once

#include <cstdint>

#include "trace/pages/page_id.h"

namespace postcache {

// What is asked of a page. A miss reads the page first, except for a plain write and for a read of
// a hole. No reference is a `readahead`; that is an older name for the same value.
enum class Access : uint8_t { read, write, read_hole, partial_write, readahead = read_hole };

class Reference {
 public:
  Reference() = default;
  Reference(PageId page, Access access) : bits_(page << 2 | static_cast<uint32_t>(access)) {}

  PageId page() const { return bits_ >> 2; }
  Access access() const { return static_cast<Access>(bits_ & 3); }
  bool is_write() const { return (bits_ & 1) != 0; }
  bool needs_content() const { return ((bits_ + 1) & 2) == 0; }
  bool operator==(const Reference&) const = default;

 private:
  uint32_t bits_ = 0;
};

}  // namespace postcache
