#pragma once

#include <variant>
#include <vector>

#include "simulate/output/post_cache_stream.h"
#include "simulate/page_transfer.h"

namespace postcache {

// What a simulation did with some of one block, as far as the drive is concerned. It is cheap to
// note, and all that the making of requests needs, so that another thread can do that.
struct StreamSteps {
  using Cause = PostCacheStream::Cause;

  // What follows belongs to the call that has this reference of the block.
  struct Enter {
    uint32_t reference;
  };
  struct Transfer {
    PageId page;
    Cause cause;
  };
  // The next `count` of `transfers`: misses and evictions, each in the call of its reference.
  struct Served {
    uint32_t count;
    uint32_t origin;  // the `when` that the block's first reference would have had
  };
  struct UsePrefetched {
    PageId page;
  };
  // What follows is the cache's own work, or the writes at the end of the trace.
  struct OwnWork {
    uint64_t time_ns;
  };
  struct Ending {
    uint64_t time_ns;
  };
  // Before and after the transfers of one of the block's events.
  struct BeginEvent {
    const Event* event;
  };
  struct EndEvent {
    const Event* event;
  };
  using Step =
      std::variant<Enter, Transfer, Served, UsePrefetched, OwnWork, Ending, BeginEvent, EndEvent>;

  void clear() {
    steps.clear();
    transfers.clear();
  }

  std::vector<Step> steps;
  std::vector<PageTransfer> transfers;
};

}  // namespace postcache
