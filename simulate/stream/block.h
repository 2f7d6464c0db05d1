#pragma once

#include <span>
#include <vector>

#include "simulate/stream/event.h"

namespace postcache {

// One cached read or write, or one touch of a mapped page. It is the next pages() references.
class Call {
 public:
  // A plain call reads nothing ahead. A fault is a touch of a mapped page, which may be resident.
  enum class Kind : uint8_t { plain, read, fault, code_fault };

  Call() = default;
  Call(Kind kind, ReaderNumber reader)
      : kind_and_pages_(static_cast<uint32_t>(kind)), reader_(reader) {}

  Kind kind() const { return static_cast<Kind>(kind_and_pages_ & 0xff); }
  ReaderNumber reader() const { return reader_; }
  uint32_t pages() const { return kind_and_pages_ >> 8; }
  // REQUIRES: the sum is below 2^24, which is twice what one request can have.
  void add_pages(uint64_t pages) { kind_and_pages_ += static_cast<uint32_t>(pages << 8); }

 private:
  // Bit fields would be stored a byte at a time, and reading them soon after would stall.
  uint32_t kind_and_pages_ = 0;
  ReaderNumber reader_ = kNoReader;
};

// A stretch of a decoded trace, shared by all simulations. No call lies in two blocks, and no event
// comes in the middle of one.
struct Block {
  std::vector<Reference> references;
  std::vector<uint64_t> times;  // of each reference; empty if not kept, or if all are 0
  std::vector<Call> calls;      // empty unless the model reads ahead
  std::vector<Caller> callers;  // of each reference; empty if not kept, or if all are the default
  std::vector<Event> events;
  std::vector<PageId> event_pages;
  PageId last_page = kNoPage;  // the highest id so far
  Caller caller;               // that add_event() gives to events

  // Calls `visit(std::vector<T>&)` for each array. `block` may be const.
  template <class AnyBlock, class Visit>
  static void for_each_array(AnyBlock& block, Visit&& visit) {
    visit(block.references);
    visit(block.times);
    visit(block.calls);
    visit(block.callers);
    visit(block.events);
    visit(block.event_pages);
  }

  // After the references so far.
  Event::Moment now(uint64_t time_ns) const {
    return {time_ns, static_cast<uint32_t>(references.size())};
  }
  // REQUIRES: no event comes after `at`.
  void add_event(const Event::What& what, Event::Moment at, std::span<const PageId> pages) {
    events.push_back({what, at.time_ns, at.position, static_cast<uint32_t>(event_pages.size()),
                      static_cast<uint32_t>(pages.size()), caller});
    event_pages.insert(event_pages.end(), pages.begin(), pages.end());
  }

  uint64_t time_of(size_t reference) const { return times.empty() ? 0 : times[reference]; }
  Caller caller_of(size_t reference) const {
    return callers.empty() ? Caller() : callers[reference];
  }

  // Whether `who` makes the reference, in a call that has no other. REQUIRES: there are callers.
  bool is_whole_call(size_t reference, const Caller& who) const {
    return callers[reference] == Caller{who.thread, 0, who.depth} &&
           (reference + 1 == callers.size() || callers[reference + 1].earlier == 0);
  }

  // In address order, except that FileFacts and WillNeed have them in the file's order.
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
  // A consumer that must be given each block after this one, and may run beside it; often none.
  virtual BlockConsumer* follower() { return nullptr; }
};

}  // namespace postcache
