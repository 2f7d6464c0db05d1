#pragma once

#include <bit>
#include <vector>

#include "simulate/structures/page_map.h"

namespace postcache {

// The storage of queues that never hold the same page at the same time.
// REQUIRES: all of its queues are made before any is used.
class QueueSet {
 public:
  explicit QueueSet(PageSpace& space) : space_(space), ticket_of_(space) {
    space.set_idle(ticket_of_, true);
  }

 private:
  friend class Queue;
  // A type of its own, so that the compiler knows that a store to one changes no other number.
  enum class Ticket : uint32_t { none };

  void use_tickets() {
    space_.set_idle(ticket_of_, false);
    moves_pages_ = queues_ > 1;
  }
  // In a cache, the first map has a byte of state for each page.
  const ZeroedMemory* first_map() const { return space_.maps_.front().memory; }

  PageSpace& space_;
  PageMap<Ticket> ticket_of_;
  uint32_t queues_ = 0;
  bool moves_pages_ = false;  // a page that leaves one queue may well get a ticket in another
};

// Pages from oldest to newest, resident or ghosts. Every operation takes amortised constant time.
//
// A linked list would wait for memory at each eviction, since only the victim knows who is next.
// Here a page that joins takes the next ticket and is written at that place in a ring; a bit marks
// the gap that it leaves if it goes out of turn. So victims are read in sequence, and no operation
// touches a neighbour. Each queue of a set issues tickets from a range of its own.
//
// A queue that is only pushed and popped never needs to find a page. So it notes the ticket of each
// page only once it is first asked for one.
class Queue {
 public:
  explicit Queue(QueueSet& set) : set_(&set), states_(set.first_map()), number_(++set.queues_) {}

  uint32_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool contains(PageId page) const {
    need_tickets();
    return ticket(page) - head_ < tail_ - head_;
  }

  // kNoPage where there is none.
  PageId oldest() const {
    if (empty()) return kNoPage;
    if (keeps_tickets_) head_ = next_taken(head_);
    return at(head_);
  }
  PageId newest() const {
    if (empty()) return kNoPage;
    while ((word(tail_ - 1) >> (tail_ - 1) % 64 & 1) != 0) flip(--tail_);
    return at(tail_ - 1);
  }

  // Adds a page as the newest.
  // REQUIRES: it is in no queue of the set.
  void push(PageId page) {
    if (tail_ == limit_) [[unlikely]]
      make_room();
    const uint32_t last = tail_++;
    ring_[last & mask_] = Entry{page};
    if (keeps_tickets_) set_->ticket_of_[page] = QueueSet::Ticket{last};
    ++size_;
  }

  // Takes out and returns the oldest. It keeps its ticket, which is now too old to count.
  // REQUIRES: the queue is not empty.
  PageId pop() {
    forget_oldest();
    load_ahead(head_ - 1);
    return at(head_ - 1);
  }
  // A quicker pop(), for a page of which nothing more is asked, such as a ghost.
  void forget_oldest() {
    head_ = (keeps_tickets_ ? next_taken(head_) : head_) + 1;
    --size_;
  }

  // REQUIRES: `page` is in this queue.
  void remove(PageId page) {
    need_tickets();
    flip(ticket(page));
    set_->ticket_of_[page] = QueueSet::Ticket::none;
    --size_;
  }

  // Makes `page` the newest.
  // REQUIRES: it is in this queue.
  void renew(PageId page) {
    need_tickets();
    if (ticket(page) + 1 == tail_) return;
    if (tail_ == limit_) [[unlikely]]
      make_room();
    flip(ticket(page));
    place(page, tail_++);
  }

  // From oldest to newest.
  std::vector<PageId> pages() const;

 private:
  enum class Entry : PageId {};
  enum class Word : uint64_t {};
  static constexpr uint32_t kLookAhead = 24;

  uint32_t ticket(PageId page) const { return static_cast<uint32_t>(set_->ticket_of_[page]); }
  PageId at(uint32_t ticket) const { return static_cast<PageId>(ring_[ticket & mask_]); }
  uint64_t word(uint32_t ticket) const {
    return static_cast<uint64_t>(gaps_[(ticket & mask_) / 64]);
  }
  void flip(uint32_t ticket) const {
    gaps_[(ticket & mask_) / 64] = Word{word(ticket) ^ uint64_t{1} << ticket % 64};
  }
  void place(PageId page, uint32_t ticket) {
    ring_[ticket & mask_] = Entry{page};
    set_->ticket_of_[page] = QueueSet::Ticket{ticket};
  }

  // REQUIRES: a place is taken at `ticket`, or further in the direction of the search.
  uint32_t next_taken(uint32_t ticket) const {
    uint64_t taken = ~word(ticket) >> ticket % 64;
    while (taken == 0) [[unlikely]] {
        ticket = (ticket | 63) + 1;
        taken = ~word(ticket);
      }
    return ticket + std::countr_zero(taken);
  }
  uint32_t previous_taken(uint32_t ticket) const {
    while (~word(ticket) << (63 - ticket % 64) == 0) ticket = (ticket & ~63U) - 1;
    return ticket - std::countl_zero(~word(ticket) << (63 - ticket % 64));
  }

  // Starts loading what is known of a page that will soon be the oldest.
  void load_ahead(uint32_t oldest) {
    uint32_t place = oldest + kLookAhead;
    if (keeps_tickets_) {
      // There may be gaps, so go on from the page that was loaded last, if that is near.
      if (scout_ - place < 8 * kLookAhead) place = scout_;
      place += std::countr_zero((~word(place) | uint64_t{1} << 63) >> place % 64);
      scout_ = place + 1;
    }
    const PageId coming = at(place);
    __builtin_prefetch(static_cast<char*>(states_->data()) + coming, 1);
    if (set_->moves_pages_) __builtin_prefetch(&set_->ticket_of_[coming], 1);
  }

  void need_tickets() const {
    if (!keeps_tickets_) [[unlikely]]
      note_tickets();
  }
  [[gnu::cold]] void note_tickets() const;
  [[gnu::cold]] void make_room();
  void close_gaps();
  void double_ring();
  void restart_tickets(uint32_t first, uint32_t range);

  QueueSet* set_;
  const ZeroedMemory* states_;
  uint32_t number_;
  uint32_t size_ = 0;
  uint32_t mask_ = 0;
  uint32_t scout_ = 0;  // the ticket after the one last loaded ahead
  uint32_t limit_ = 0;  // the ticket at which push() must look for room; a multiple of 64
  // Reading may tidy these, which changes no answer. Tickets from head_ up to tail_ are valid.
  mutable uint32_t head_ = 0;
  mutable uint32_t tail_ = 0;
  mutable bool keeps_tickets_ = false;  // until then, there are no gaps
  mutable std::vector<Word> gaps_;      // no bit is set from tail_ up to limit_
  std::vector<Entry> ring_;
};

}  // namespace postcache
