#include "simulate/structures/queue.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace postcache {

std::vector<PageId> Queue::pages() const {
  std::vector<PageId> all;
  for (uint32_t from = head_; all.size() < size_; ++from) {
    from = next_taken(from);
    all.push_back(at(from));
  }
  return all;
}

[[gnu::noinline]] void Queue::note_tickets() const {
  keeps_tickets_ = true;
  set_->use_tickets();
  for (uint32_t each = head_; each != tail_; ++each) {
    set_->ticket_of_[at(each)] = QueueSet::Ticket{each};
  }
}

[[gnu::noinline]] void Queue::make_room() {
  constexpr uint32_t kSmallestRing = 256;  // so that a quarter of it has a word of bits
  // Range 0 is left for Ticket::none.
  const uint32_t range = 1U << (32 - std::bit_width(set_->queues_));
  const uint32_t first = number_ * range;
  if (ring_.empty()) {
    head_ = tail_ = first;
    ring_.resize(kSmallestRing);
    gaps_.resize(kSmallestRing / 64);
    mask_ = kSmallestRing - 1;
  }
  // A ring a quarter full, at most, makes closing its gaps cheap for each push.
  if (tail_ - head_ > ring_.size() / 4 * 3) {
    const bool crowded = size_ > ring_.size() / 4;
    if (crowded && ring_.size() < range / 4) {
      double_ring();
    } else if (size_ > ring_.size() / 8 * 7) {
      fail("one of this policy's lists has reached its limit of {} pages", format_count(size_));
    } else {
      close_gaps();
    }
  }
  if (head_ - first >= range / 2) restart_tickets(first, range);
  limit_ = head_ / 64 * 64 + mask_ + 1;
  for (uint32_t from = tail_; from != limit_; from += 64) gaps_[(from & mask_) / 64] = Word{};
}

// Moves every page towards the tail, so that tickets already too old stay so.
void Queue::close_gaps() {
  uint32_t from = tail_;
  for (uint32_t to = tail_ - 1; to != tail_ - size_ - 1; --to) {
    from = previous_taken(from - 1);
    __builtin_prefetch(&set_->ticket_of_[at(from - 2 * kLookAhead)], 1);
    place(at(from), to);
  }
  head_ = tail_ - size_;
  std::ranges::fill(gaps_, Word{});
}

// The ring and its bits repeat in the new ones, so each ticket still finds its page.
void Queue::double_ring() {
  const auto repeat = [](auto& array) {
    const std::ptrdiff_t size = std::ssize(array);
    array.resize(2 * array.size());
    std::copy_n(array.begin(), size, array.begin() + size);
  };
  repeat(ring_);
  repeat(gaps_);
  mask_ = 2 * mask_ + 1;
}

// Half the range is a whole number of turns of the ring, so no page moves.
void Queue::restart_tickets(uint32_t first, uint32_t range) {
  for (PageId page = 1; keeps_tickets_ && page <= set_->space_.last_page(); ++page) {
    if (ticket(page) - first >= range) continue;
    set_->ticket_of_[page] = QueueSet::Ticket{contains(page) ? ticket(page) - range / 2 : 0};
  }
  head_ -= range / 2;
  tail_ -= range / 2;
}

}  // namespace postcache
