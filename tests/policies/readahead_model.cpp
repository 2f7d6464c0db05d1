#include "tests/policies/readahead_model.h"

#include <utility>

namespace postcache::model {

bool KernelCall::cached(int64_t index) const {
  return page_at_(index) != kNone && (cache_.holds(page_at_(index)) || added_.has(index));
}

int64_t KernelCall::max_pages(int64_t wanted) const {
  const bool is_oversized = wanted > ra_.ra_pages && ra_.io_pages > ra_.ra_pages;
  return is_oversized ? std::min(wanted, ra_.io_pages) : ra_.ra_pages;
}

int64_t KernelCall::get_next_ra_size(int64_t most) const {
  if (ra_.size < most / 16) return 4 * ra_.size;
  return ra_.size <= most / 2 ? 2 * ra_.size : most;
}

void KernelCall::add_folio(int64_t index, int64_t order, bool marked) {
  for (int64_t i = index; i < index + (1 << order); ++i) {
    added_.push_back(i);
    flags_.forget(page_at_(i));
    flags_.order[page_at_(i)] = order;
    if (marked) flags_.readahead.insert(page_at_(i));
  }
}

void KernelCall::do_page_cache_ra(int64_t index, int64_t pages, int64_t lookahead) {
  for (int64_t i = 0; i < pages; ++i) {
    if (page_at_(index + i) == kNone || cached(index + i)) continue;
    add_folio(index + i, 0, i == pages - lookahead);
  }
}

void KernelCall::page_cache_ra_order(int64_t order) {
  if (ra_.release < 17) order = ra_.size < 4 ? 0 : order + 2;
  while (order > ra_.max_order || (1 << order) > ra_.size) --order;
  ra_.order = order;
  const int64_t mark = ra_.start + ra_.size - ra_.async_size;
  int64_t limit = ra_.start;
  while (limit < ra_.start + ra_.size && page_at_(limit) != kNone) ++limit;
  int64_t index = ra_.start;
  while (index < limit) {
    int64_t pages = 1 << order;
    while (index % pages != 0 || index + pages > limit) pages /= 2;
    bool exists = false;
    for (int64_t i = index; i < index + pages; ++i) exists = exists || cached(i);
    if (exists) break;
    add_folio(index, __builtin_ctzll(pages), index == mark / pages * pages);
    index += pages;
  }
  do_page_cache_ra(index, ra_.start + ra_.size - index, ra_.async_size);
}

void KernelCall::initial_readahead(int64_t index, int64_t wanted) {
  const int64_t most = max_pages(wanted);
  int64_t size = 1;
  while (size < wanted) size *= 2;
  ra_.start = index;
  ra_.size = size <= most / 32 ? size * 4 : size <= most / 4 ? size * 2 : most;
  ra_.async_size = ra_.size > wanted ? ra_.size - wanted : ra_.size / (ra_.release < 11 ? 1 : 2);
}

bool KernelCall::try_context_readahead(int64_t index, int64_t wanted) {
  int64_t history = 0;
  while (history < max_pages(wanted) && cached(index - 1 - history)) ++history;
  if (history <= wanted) return false;
  if (index - history == ra_.first_index) history *= 2;
  ra_.start = index;
  ra_.size = std::min(history + wanted, max_pages(wanted));
  ra_.async_size = 1;
  return true;
}

bool KernelCall::move_past_cached(int64_t index, int64_t wanted) {
  int64_t next_miss = index + 1;
  while (cached(next_miss)) ++next_miss;
  if (next_miss - index > max_pages(wanted)) return false;
  ra_.start = next_miss;
  ra_.size = next_miss - index + wanted;
  ra_.async_size = ra_.size = get_next_ra_size(max_pages(wanted));
  return true;
}

// Before 6.11. The kernel's prev_pos is where the last read ended, which is in the page after a
// whole one.
void KernelCall::ondemand_readahead(int64_t index, int64_t wanted, bool hit_marker, int64_t order) {
  const int64_t most = max_pages(wanted);
  const int64_t expected = (ra_.start + ra_.size - ra_.async_size) >> order << order;
  const bool is_first = index == ra_.first_index;
  if (!is_first && ra_.size > 0 && (index == expected || index == ra_.start + ra_.size)) {
    ra_.start += ra_.size;
    ra_.async_size = ra_.size = get_next_ra_size(most);
  } else if (!is_first && hit_marker) {
    if (!move_past_cached(index, wanted)) return;
  } else if (is_first || wanted > most || index == ra_.prev_index + 1 ||
             index == ra_.prev_index + 2) {
    initial_readahead(index, wanted);
  } else if (!try_context_readahead(index, wanted)) {
    return do_page_cache_ra(index, wanted, 0);
  }
  if (index == ra_.start && ra_.size == ra_.async_size) {
    const int64_t more = get_next_ra_size(most);
    ra_.async_size = ra_.size + more <= most ? more : most / 2;
    ra_.size = std::min(ra_.size + more, most);
  }
  page_cache_ra_order(order);
}

void KernelCall::page_cache_sync_ra(int64_t index, int64_t wanted) {
  if (ra_.ra_pages == 0) return do_page_cache_ra(index, 1, 0);
  if (ra_.fmode_random) {
    return do_page_cache_ra(index, std::min(wanted, std::max(ra_.ra_pages, ra_.io_pages)), 0);
  }
  if (ra_.release < 11) return ondemand_readahead(index, wanted, false, 0);
  if (index == ra_.first_index || wanted > max_pages(wanted) || index == ra_.prev_index + 1 ||
      index == ra_.prev_index + 2) {
    initial_readahead(index, wanted);
  } else if (!try_context_readahead(index, wanted)) {
    return do_page_cache_ra(index, wanted, 0);
  }
  page_cache_ra_order(0);
}

void KernelCall::page_cache_async_ra(int64_t index, int64_t wanted, int64_t order) {
  if (ra_.release < 11) return ondemand_readahead(index, wanted, true, order);
  const int64_t most = max_pages(wanted);
  if (ra_.size > 0 && index == (ra_.start + ra_.size - ra_.async_size) >> order << order) {
    ra_.start += ra_.size;
    ra_.size = std::max(ra_.size, get_next_ra_size(most));
  } else if (!move_past_cached(index, wanted)) {
    return;
  }
  if (ra_.release >= 17) {
    order = ra_.order + 2;
    int64_t align = 1 << order;
    while (most % align != 0) align /= 2;
    const int64_t excess = (ra_.start + ra_.size) % align;
    if (excess < ra_.size) ra_.size -= excess;
  }
  ra_.async_size = ra_.size;
  page_cache_ra_order(order);
}

// Returns the index of the folio's first page.
int64_t KernelCall::clear_readahead(int64_t index) {
  const int64_t pages = 1 << flags_.order[page_at_(index)];
  const int64_t head = index / pages * pages;
  for (int64_t i = head; i < head + pages; ++i) flags_.readahead.erase(page_at_(i));
  return head;
}

List KernelCall::fetched_besides(int64_t first, int64_t last) {
  List pages;
  for (const int64_t index : std::exchange(added_, {})) {
    if (index < first || index > last) pages.push_back(page_at_(index));
  }
  ra_.has_read_ahead = ra_.has_read_ahead || !pages.empty();
  return pages;
}

List KernelCall::read(int64_t first, int64_t last) {
  for (int64_t index = first; index <= last; ++index) {
    const Page page = page_at_(index);
    if (!cached(index)) page_cache_sync_ra(index, last - index + 1);
    if (cached(index) && flags_.readahead.contains(page) && ra_.ra_pages > 0) {
      const int64_t head = clear_readahead(index);
      page_cache_async_ra(head, last - head + 1, flags_.order[page]);
    }
    if (ra_.release < 11) ra_.prev_index = index;
  }
  ra_.prev_index = last;
  return fetched_besides(first, last);
}

void KernelCall::do_sync_mmap_readahead(int64_t index, bool is_code) {
  const bool forwards = is_code && ra_.release >= 17;
  if ((ra_.vm_flags == OpenFile::random && !forwards) || ra_.ra_pages == 0) return;
  if (ra_.vm_flags == OpenFile::sequential) return page_cache_sync_ra(index, ra_.ra_pages);
  if (ra_.mmap_miss < 1000) ++ra_.mmap_miss;
  if (ra_.mmap_miss > 100) return;
  ra_.start = forwards ? index : std::max<int64_t>(0, index - ra_.ra_pages / 2);
  ra_.size = ra_.ra_pages;
  ra_.async_size = forwards ? 0 : ra_.ra_pages / 4;
  page_cache_ra_order(0);
}

void KernelCall::do_fault_around(int64_t index) {
  for (int64_t i = index / 16 * 16; i < index / 16 * 16 + 16; ++i) {
    if (!cached(i) || flags_.readahead.contains(page_at_(i))) continue;
    if (ra_.mmap_miss > 0 && (ra_.release < 11 || !cache_.is_workingset(page_at_(i)))) {
      --ra_.mmap_miss;
    }
    if (flags_.mapped.insert(page_at_(i)).second) cache_.mapped_nearby(page_at_(i));
  }
}

List KernelCall::fault(int64_t index, bool is_write, bool is_code) {
  const Page page = page_at_(index);
  const bool marked = flags_.readahead.contains(page);
  if (!cached(index)) {
    if (!is_write) do_fault_around(index);
    do_sync_mmap_readahead(index, is_code);
  } else if ((is_write || marked) && ra_.vm_flags != OpenFile::random && ra_.ra_pages > 0) {
    if (ra_.mmap_miss > 0) --ra_.mmap_miss;
    if (marked) {
      clear_readahead(index);
      page_cache_async_ra(index, ra_.ra_pages, flags_.order[page]);
    }
  }
  return fetched_besides(index, index);
}

void KernelCall::finish_fault(int64_t index, bool is_write) {
  if (cached(index)) flags_.mapped.insert(page_at_(index));
  if (!is_write) do_fault_around(index);
}

}  // namespace postcache::model
