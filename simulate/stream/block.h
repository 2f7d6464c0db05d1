#pragma once

#include <span>
#include <vector>

#include "simulate/stream/event.h"

namespace postcache {

// One cached read or write. It is the next `pages` references.
struct Call {
  uint32_t pages = 0;
  FileNumber reader = kUnknownFile;  // the file whose readahead it drives, if any
};

// A stretch of a decoded trace, shared by all simulations. No call lies in two blocks, and no event
// comes in the middle of one.
struct Block {
  std::vector<Reference> references;
  std::vector<uint64_t> times;  // of each reference; empty if not kept, or if all are 0
  std::vector<Call> calls;      // empty unless the model reads ahead
  std::vector<Event> events;
  std::vector<PageId> event_pages;
  PageId last_page = kNoPage;  // the highest id so far

  // Calls `visit(std::vector<T>&)` for each array. `block` may be const.
  template <class AnyBlock, class Visit>
  static void for_each_array(AnyBlock& block, Visit&& visit) {
    visit(block.references);
    visit(block.times);
    visit(block.calls);
    visit(block.events);
    visit(block.event_pages);
  }

  // Puts `event` after the references so far.
  void add_event(Event event, std::span<const PageId> pages) {
    event.position = static_cast<uint32_t>(references.size());
    event.first_page = static_cast<uint32_t>(event_pages.size());
    event.page_count = static_cast<uint32_t>(pages.size());
    events.push_back(event);
    event_pages.insert(event_pages.end(), pages.begin(), pages.end());
  }

  uint64_t time_of(size_t reference) const { return times.empty() ? 0 : times[reference]; }

  // In address order, except for FileFacts.
  std::span<const PageId> pages_of(const Event& event) const {
    return std::span(event_pages).subspan(event.first_page, event.page_count);
  }

  // Calls `use(first, end)` for each stretch of references and `apply(event)`, in trace order.
  template <class Use, class Apply>
  void in_order(Use&& use, Apply&& apply) const {
    size_t first = 0;
    for (const Event& event : events) {
      if (first < event.position) use(first, size_t{event.position});
      first = event.position;
      apply(event);
    }
    if (first < references.size()) use(first, references.size());
  }
};

// Takes a trace's blocks in order, from one thread at a time.
class BlockConsumer {
 public:
  virtual ~BlockConsumer() = default;
  virtual void consume(const Block& block) = 0;
};

}  // namespace postcache
