#pragma once

#include <cstdint>
#include <vector>

#include "simulate/structures/page_map.h"

namespace postcache {

class DecodedTrace;

// The whole trace, for a policy that looks ahead. Times count references from 0, as
// Cache::position() does.
class Future {
 public:
  static constexpr uint32_t kNever = UINT32_MAX;

  // Throws Error, before it takes any of `available` memory, if the trace will not fit.
  Future(const DecodedTrace& decoded, PageId last_page, Bytes available);

  uint64_t references() const { return references_; }
  // When the page referenced at `time` is next referenced; kNever if it is dropped before that.
  uint32_t next_use(uint64_t time) const { return static_cast<uint32_t*>(next_uses_.data())[time]; }
  // The first reference to `page` after the last of the trace's first `drops` events that drop
  // pages to have dropped it, or else its first of all. next_use() leads on from there. kNever if
  // there is none.
  uint32_t first_use(PageId page, uint64_t drops) const;
  PageId page_at(uint64_t time) const { return static_cast<PageId*>(pages_.data())[time]; }

 private:
  // A drop of a page, and the reference that brings it back.
  struct Return {
    PageId page;
    uint64_t later_drops;  // this event and those after it
    uint32_t used;
    bool operator<(const Return& other) const {
      return page != other.page ? page < other.page : later_drops < other.later_drops;
    }
  };

  uint64_t references_;
  ZeroedMemory next_uses_;
  ZeroedMemory pages_;
  PageSpace space_;
  // Times are stored inverted, so that a fresh entry means kNever.
  PageMap<uint32_t> inverted_first_use_{space_};
  uint64_t drops_ = 0;
  std::vector<Return> returns_;  // sorted
};

}  // namespace postcache
