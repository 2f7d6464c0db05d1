#include "simulate/model/readahead.h"

#include <algorithm>
#include <bit>

namespace postcache {

Readahead::Readahead(Cache& cache, const PageFiles& files, const CacheModel& model)
    : cache_(cache),
      files_(files),
      largest_window_(std::max<uint64_t>(model.readahead / model.page_size, 1)),
      marked_(cache),
      planned_(cache) {}

// filemap_get_pages(), for the whole of a read
Readahead::Plan Readahead::plan(FileNumber reader, std::span<const Reference> call) {
  if (reader == kUnknownFile) return {};
  file_ = reader;
  call_ = call;
  first_ = cache_.address(call.front().page());
  end_ = first_ + call.size();
  ahead_.clear();
  if (windows_.size() <= file_) windows_.resize(size_t{file_} + 1);

  Window& window = windows_[file_];
  const bool rereads = window.has_read_ahead && window.previous_end == first_ + 1;
  const auto fetch_window = [&] {
    const PageAddress end = window.start + window.size;
    fetch(window.start, end, end - window.after_mark);
  };
  for (PageAddress at = first_; at < end_; window.previous_end = ++at) {
    const PageId page = page_at(at);
    if (!holds(page)) {
      missed(page);
      move_window(window, at, false) ? fetch_window() : fetch(at, end_, end_);
    }
    if (marked_[page] == 0) continue;
    marked_.set(page, 0);
    if (move_window(window, at, true)) fetch_window();
  }
  for (const Reference reference : call) planned_.set(reference.page(), 0);
  for (const PageId page : ahead_) planned_.set(page, 0);
  window.has_read_ahead |= !ahead_.empty();
  return {ahead_, rereads};
}

// ondemand_readahead(), at a missed or a marked page. False if there is to be no window.
bool Readahead::move_window(Window& window, PageAddress at, bool is_marked) const {
  const uint64_t wanted = end_ - at;
  const PageAddress window_end = window.start + window.size;
  const bool at_start = files_.starts(file_, at);
  if (!at_start && window.size > 0 && (at == window_end - window.after_mark || at == window_end)) {
    window.start = window_end;
    window.size = window.after_mark = grown(window.size);
  } else if (!at_start && is_marked) {
    // An earlier window's mark: go on from the next page that is missing.
    uint64_t distance = 1;
    while (distance <= largest_window_ && holds(page_at(at + distance))) ++distance;
    if (distance > largest_window_) return false;
    window.start = at + distance;
    window.size = window.after_mark = grown(distance + wanted);
  } else if (at_start || wanted > largest_window_ || at - window.previous_end <= 1) {
    open_window(window, at);
  } else {
    // try_context_readahead(): cached pages just before a miss are taken for a reader's trail.
    uint64_t trail = 0;
    while (trail < largest_window_ && holds(page_at(at - trail - 1))) ++trail;
    if (trail <= wanted) return false;
    window.start = at;
    window.size =
        std::min((files_.starts(file_, at - trail) ? 2 * trail : trail) + wanted, largest_window_);
    window.after_mark = 1;
  }
  // A window whose mark would be the page being read takes the next window along.
  if (at == window.start && window.size == window.after_mark) {
    const uint64_t next = grown(window.size);
    window.after_mark = window.size + next <= largest_window_ ? next : largest_window_ / 2;
    window.size = std::min(window.size + next, largest_window_);
  }
  return true;
}

// get_init_ra_size()
void Readahead::open_window(Window& window, PageAddress at) const {
  const uint64_t wanted = end_ - at;
  const uint64_t size = std::bit_ceil(wanted);
  window.start = at;
  window.size = size <= largest_window_ / 32  ? 4 * size
                : size <= largest_window_ / 4 ? 2 * size
                                              : largest_window_;
  window.after_mark = window.size > wanted ? window.size - wanted : window.size;
}

// get_next_ra_size()
uint64_t Readahead::grown(uint64_t size) const {
  return size < largest_window_ / 16 ? 4 * size : std::min(2 * size, largest_window_);
}

// page_cache_ra_unbounded(). The read's own pages are left to be misses.
void Readahead::fetch(PageAddress first, PageAddress end, PageAddress mark) {
  for (PageAddress at = first; at < end; ++at) {
    const PageId page = page_at(at);
    if (page == kNoPage || holds(page)) continue;
    marked_.set(page, at == mark ? 1 : 0);
    planned_.set(page, 1);
    if (at >= end_) ahead_.push_back(page);
  }
}

PageId Readahead::page_at(PageAddress address) const {
  return address - first_ < call_.size() ? call_[address - first_].page()
                                         : files_.page_at(file_, address);
}

}  // namespace postcache
