#pragma once

// Where a file's data lies is often learnt long after it is written. So each page gets a
// provisional place when it is first met, past the end of its device and never used again, and the
// trace is first written with those. True places replace them once the capture is over; a
// provisional place that remains is a synthetic one.

#include <vector>

#include "base/range_map.h"
#include "trace/request.h"

namespace postcache {

inline uint64_t page_ceiling(uint64_t offset) {
  return round_up(Bytes{offset}, kDefaultPageSize).count;
}
inline uint64_t page_floor(uint64_t offset) {
  return round_down(Bytes{offset}, kDefaultPageSize).count;
}

// One device's provisional places, and the true places learnt for them.
struct DevicePlaces {
  uint64_t first_provisional = 0;  // every true place is below
  uint64_t next_provisional = 0;
  uint64_t block_size = kDefaultPageSize.count;  // the filesystem's, up to a page
  RangeMap true_places;
  RangeMap empty;  // onto themselves, the provisional places that were found to hold no data
};

// The provisional places of one file's live pages.
class FilePlaces {
 public:
  struct Piece {
    uint64_t offset;  // in the file
    uint64_t place;
    uint64_t length;
  };

  // Calls `visit(const Piece&)` for the pieces of [start, end), in order.
  template <class Visit>
  void touch(DevicePlaces& device, uint64_t start, uint64_t end, const Visit& visit) {
    while (start < end) {
      const RangeMap::Piece piece = provide(device, start, end);
      visit(Piece{start, *piece.target, piece.length});
      start += piece.length;
    }
  }

  // Ends the life of the whole pages within [start, end), and returns those that had places.
  std::vector<Piece> discard(uint64_t start, uint64_t end);

  // A page has one place for all of its life, since a cache knows it by that place. It is the first
  // that was learnt, unless a write has `moved` the page, as copy-on-write does.
  void learn(DevicePlaces& device, Piece truth, bool moved = false);
  // The whole pages within [start, end) have held no data so far in their lives.
  void learn_unwritten(DevicePlaces& device, uint64_t start, uint64_t end) const;
  // The same, except for pages that are known to have had a place: those are being discarded.
  void learn_hole(DevicePlaces& device, uint64_t start, uint64_t end) const;

 private:
  RangeMap::Piece provide(DevicePlaces& device, uint64_t start, uint64_t end);
  std::vector<Piece> whole_pages(uint64_t start, uint64_t end) const;

  RangeMap places_;
  uint64_t end_ = 0;  // of the last page that was touched or learnt
};

}  // namespace postcache
