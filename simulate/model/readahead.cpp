#include "simulate/model/readahead.h"

#include <algorithm>
#include <bit>

namespace postcache {
namespace {

constexpr uint64_t kNoMark = UINT64_MAX;
constexpr uint64_t kFaultAroundPages = 16;
constexpr unsigned kManyFaultMisses = 100;  // MMAP_LOTSAMISS

// get_next_ra_size()
uint64_t grown(uint64_t size, uint64_t largest) {
  return size < largest / 16 ? 4 * size : std::min(2 * size, largest);
}

uint64_t aligned_down(uint64_t index, unsigned order) { return index >> order << order; }

}  // namespace

Readahead::Readahead(PageSpace& space, const Cache& cache, const PageFiles& files, Policy& policy)
    : cache_(cache), files_(files), policy_(policy), folios_(space) {}

void Readahead::set_reader(const Event::Reader& reader) {
  if (windows_.size() <= reader.number) windows_.resize(size_t{reader.number} + 1);
  if (reader.is_new) windows_[reader.number] = {};
  windows_[reader.number].reader = reader;
}

Readahead::Plan Readahead::plan_in_full(Call call, std::span<const Reference> references) {
  window_ = &windows_[call.reader()];
  call_ = references;
  first_ = files_.index_of(references.front().page());
  ahead_.clear();
  Plan plan;
  if (call.kind() == Call::Kind::read) {
    plan.rereads = plan_read();
  } else {
    plan.maps_around =
        plan_fault(call.kind() == Call::Kind::code_fault, references.front().is_write());
  }
  for (const Reference reference : references) folios_[reference.page()].planned = false;
  for (const PageId page : ahead_) folios_[page].planned = false;
  window_->has_read_ahead |= !ahead_.empty();
  plan.ahead = ahead_;
  return plan;
}

// filemap_get_pages(), for the whole of a read. Returns whether it begins where the last one ended.
bool Readahead::plan_read() {
  Window& window = *window_;
  const bool rereads = window.ended_in(first_);
  const uint64_t end = first_ + call_.size();
  for (uint64_t at = first_; at < end; ++at) {
    const PageId page = page_at(at);
    if (!holds(page)) read_at_miss(at, end - at);
    if (holds(page) && folios_[page].marked && window.reader.window_pages > 0) {
      const uint64_t head = take_mark(at);
      read_at_mark(head, end - head, folios_[page].order);
    }
    if (!follows(ReadaheadRules::linux_6_11)) window.previous_end = at + 1;
  }
  window.previous_end = end;
  return rereads;
}

// do_read_fault() and filemap_fault(). Returns whether there is a fault that maps neighbours.
bool Readahead::plan_fault(bool is_code, bool is_write) {
  Window& window = *window_;
  const PageId page = call_.front().page();
  if (cache_.resident(page) && folios_[page].mapped) return false;
  const bool heeds_marks =
      window.reader.fault_pattern != ReadPattern::random && window.reader.window_pages > 0;
  if (!cache_.resident(page)) {
    if (!is_write) map_around();
    read_around(is_code);
  } else if (heeds_marks && (is_write || folios_[page].marked)) {
    if (window.fault_misses > 0) --window.fault_misses;
    if (folios_[page].marked) {
      take_mark(first_);
      read_at_mark(first_, window.reader.window_pages, folios_[page].order);
    }
  }
  return true;
}

// filemap_map_pages(), and the mapping of the page that faulted
void Readahead::map_around() {
  const PageId faulted = call_.front().page();
  if (cache_.resident(faulted)) folios_[faulted].mapped = true;
  if (call_.front().is_write()) return;
  const uint64_t first = first_ - first_ % kFaultAroundPages;
  for (uint64_t at = first; at < first + kFaultAroundPages; ++at) {
    const PageId page = page_at(at);
    if (!cache_.resident(page) || folios_[page].marked) continue;
    const bool thrashes = follows(ReadaheadRules::linux_6_11) && policy_.was_popular(page);
    if (window_->fault_misses > 0 && !thrashes) --window_->fault_misses;
    if (!folios_[page].mapped) policy_.mapped_nearby(page);
    folios_[page].mapped = true;
  }
}

// do_sync_mmap_readahead()
void Readahead::read_around(bool is_code) {
  Window& window = *window_;
  const uint64_t pages = window.reader.window_pages;
  const bool reads_code_forwards = is_code && follows(ReadaheadRules::linux_6_17);
  const ReadPattern pattern = window.reader.fault_pattern;
  if (pages == 0 || (pattern == ReadPattern::random && !reads_code_forwards)) return;
  if (pattern == ReadPattern::sequential) return read_at_miss(first_, pages);
  window.fault_misses = std::min(window.fault_misses + 1, 10 * kManyFaultMisses);
  if (window.fault_misses > kManyFaultMisses) return;
  window.start = reads_code_forwards ? first_ : first_ - std::min(first_, pages / 2);
  window.size = pages;
  window.after_mark = reads_code_forwards ? 0 : pages / 4;
  read_window(kNoMark, pages, 0);
}

// page_cache_sync_ra()
void Readahead::read_at_miss(uint64_t at, uint64_t wanted) {
  Window& window = *window_;
  const Event::Reader& reader = window.reader;
  const uint64_t largest = reader.largest_window(wanted);
  if (reader.window_pages == 0) return fetch(at, at + 1, kNoMark, 0);
  if (reader.reads_at_random) return fetch(at, at + std::min(wanted, largest), kNoMark, 0);

  const uint64_t window_end = window.start + window.size;
  if (!follows(ReadaheadRules::linux_6_11) && at != reader.first_index && window.size > 0 &&
      (at == window_end - window.after_mark || at == window_end)) {
    window.start = window_end;
    window.size = window.after_mark = grown(window.size, largest);
  } else if (at == reader.first_index || wanted > largest || at - window.previous_end <= 1) {
    open_window(at, wanted);
  } else {
    // Cached pages just before a miss are taken for a reader's trail.
    const uint64_t trail = trail_before(at, largest);
    if (trail <= wanted) return fetch(at, at + wanted, kNoMark, 0);
    window.start = at;
    window.size =
        std::min((at - trail == reader.first_index ? 2 * trail : trail) + wanted, largest);
    window.after_mark = 1;
  }
  read_window(at, largest, 0);
}

// page_cache_async_ra(), at a folio of that order
void Readahead::read_at_mark(uint64_t at, uint64_t wanted, unsigned order) {
  Window& window = *window_;
  const uint64_t largest = window.reader.largest_window(wanted);
  const bool is_old = !follows(ReadaheadRules::linux_6_11);
  const uint64_t window_end = window.start + window.size;
  if (is_old && at == window.reader.first_index) {
    open_window(at, wanted);
    return read_window(at, largest, order);
  }
  if (window.size > 0 &&
      (at == aligned_down(window_end - window.after_mark, order) || (is_old && at == window_end))) {
    window.start = window_end;
    window.size = std::max(is_old ? 0 : window.size, grown(window.size, largest));
  } else {
    // An earlier window's mark: go on from the next page that is missing.
    uint64_t distance = 1;
    while (distance <= largest && holds(page_at(at + distance))) ++distance;
    if (distance > largest) return;
    window.start = at + distance;
    window.size = grown(distance + wanted, largest);
  }
  if (follows(ReadaheadRules::linux_6_17)) {
    // The window ends where a folio of the next order would.
    order = window.order + 2;
    const uint64_t end = aligned_down(window.start + window.size,
                                      std::min<unsigned>(order, std::countr_zero(largest)));
    if (end > window.start) window.size = end - window.start;
  }
  window.after_mark = window.size;
  read_window(at, largest, order);
}

// get_init_ra_size()
void Readahead::open_window(uint64_t at, uint64_t wanted) {
  Window& window = *window_;
  const uint64_t largest = window.reader.largest_window(wanted);
  const uint64_t size = std::bit_ceil(wanted);
  window.start = at;
  window.size = size <= largest / 32 ? 4 * size : size <= largest / 4 ? 2 * size : largest;
  window.after_mark = window.size > wanted                  ? window.size - wanted
                      : follows(ReadaheadRules::linux_6_11) ? window.size / 2
                                                            : window.size;
}

// page_cache_ra_order(), set off by the page at `at`
void Readahead::read_window(uint64_t at, uint64_t largest, unsigned order) {
  Window& window = *window_;
  // Before 6.11, a window whose mark would be the page being read takes the next window along.
  if (!follows(ReadaheadRules::linux_6_11) && at == window.start &&
      window.size == window.after_mark) {
    const uint64_t next = grown(window.size, largest);
    window.after_mark = window.size + next <= largest ? next : largest / 2;
    window.size = std::min(window.size + next, largest);
  }
  if (!follows(ReadaheadRules::linux_6_17)) order = window.size < 4 ? 0 : order + 2;
  window.order = std::min({order, unsigned{window.reader.largest_order},
                           static_cast<unsigned>(std::bit_width(window.size)) - 1});
  const uint64_t end = window.start + window.size;
  fetch(window.start, end, end - window.after_mark, window.order);
}

// Plans the missing pages as aligned folios of up to that order. Those of the call itself are left
// to be misses.
void Readahead::fetch(uint64_t first, uint64_t end, uint64_t mark, unsigned order) {
  for (uint64_t at = first; at < end;) {
    const uint64_t most =
        std::min(uint64_t{1} << std::min<unsigned>(order, std::countr_zero(at)), end - at);
    if (folio_pages_.size() < most) folio_pages_.resize(most);
    PageId* const found = folio_pages_.data();
    uint64_t pages = 0;
    while (pages < most && (found[pages] = page_at(at + pages)) != kNoPage) ++pages;
    pages = std::bit_floor(pages);
    // After meeting a cached page, Linux goes on with single pages.
    for (uint64_t i = 0; i < pages; ++i) {
      if (!holds(found[i])) continue;
      order = 0;
      pages = i > 0 ? 1 : 0;
    }
    if (pages == 0) {
      ++at;
      continue;
    }
    const auto its_order = static_cast<unsigned>(std::countr_zero(pages));
    const bool marked = aligned_down(mark, its_order) == at;
    for (const PageId page : std::span(found, pages)) {
      folios_[page] = {static_cast<uint8_t>(its_order & 15), marked, false, true};
      if (!is_in_call(at++)) ahead_.push_back(page);
    }
  }
}

// Clears the mark of the folio that has the page at `at`, and returns where that folio starts.
uint64_t Readahead::take_mark(uint64_t at) {
  const unsigned order = folios_[page_at(at)].order;
  const uint64_t head = aligned_down(at, order);
  for (uint64_t i = 0; i < uint64_t{1} << order; ++i) folios_[page_at(head + i)].marked = false;
  return head;
}

// The number of cached pages in a row that end just before `at`, up to `most`.
uint64_t Readahead::trail_before(uint64_t at, uint64_t most) const {
  uint64_t trail = 0;
  for (PageId page = page_at(at); trail < most; ++trail, --at) {
    page =
        is_in_call(at - 1) ? page_at(at - 1) : files_.page_before(page, window_->reader.file, at);
    if (!holds(page)) break;
  }
  return trail;
}

}  // namespace postcache
