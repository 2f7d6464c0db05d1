#include "simulate/model/page_files.h"

#include <bit>

namespace postcache {

PageFiles::PageFiles(PageSpace& space, bool by_index)
    : space_(space), by_index_(by_index), places_(space) {
  rebuild();
}

void PageFiles::follow(const Event& event, std::span<const PageId> pages) {
  if (const auto* facts = std::get_if<Event::FileFacts>(&event.what)) {
    for (uint64_t index = facts->first_index; const PageId page : pages) {
      move(page, facts->file, index++);
      places_[page].is_hole = facts->empty;
    }
  }
  if (!std::holds_alternative<Event::Discard>(event.what)) return;
  for (const PageId page : pages) {
    unlist(page);
    places_[page].file = kUnknownFile;
  }
}

void PageFiles::move(PageId page, FileNumber file, uint64_t index) {
  Place& place = places_[page];
  unlist(page);
  place.file = file;
  place.index = index;
  if (!by_index_) return;
  unlist(page_at(file, index));
  if (used_slots_ >= slot_count_ / 2) rebuild();
  take_slot(page);
  place.is_listed = true;
  place.before = page_at(file, index - 1) & kMaxPageId;
  link_next(place, page);
}

void PageFiles::unlist(PageId page) {
  Place& place = places_[page];
  if (!place.is_listed) return;
  slot_of(place.file, place.index).page = kVacated;
  place.is_listed = false;
  link_next(place, kNoPage);
}

// Tells the page that follows `place` that `page` is now there.
void PageFiles::link_next(const Place& place, PageId page) {
  const PageId next = page_at(place.file, place.index + 1);
  if (next != kNoPage) places_[next].before = page & kMaxPageId;
}

void PageFiles::take_slot(PageId page) {
  const uint32_t hash = hash_of(file_of(page), index_of(page));
  size_t position = hash;
  while (slot_at(position).page != kNoPage && slot_at(position).page != kVacated) {
    position += kNeighbours + 1;
  }
  used_slots_ += slot_at(position).page == kNoPage ? 1 : 0;
  slot_at(position) = {hash, page};
}

// At most a third of the new slots are used, so the next time is far off.
void PageFiles::rebuild() {
  slot_count_ = std::bit_ceil(3 * (size_t{space_.last_page()} + 1));
  slots_.release();
  slots_.grow_and_take(slot_count_ * sizeof(Slot));
  used_slots_ = 0;
  for (PageId page = 1; page <= space_.last_page(); ++page) {
    if (places_[page].is_listed) take_slot(page);
  }
}

}  // namespace postcache
