#pragma once

// Where a file's data lies is often learnt long after it is written. So each page gets a
// provisional place when it is first met, past the end of its device and never used again, and the
// trace is first written with those. True places replace them once the capture is over; a
// provisional place that remains is a synthetic one.

#include <vector>

#include "base/block_set.h"
#include "base/range_map.h"
#include "trace/request.h"

namespace postcache {

// One device's provisional places, and the true places learnt for them.
struct DevicePlaces {
  uint64_t first_provisional = 0;  // every true place is below
  uint64_t next_provisional = 0;
  uint64_t block_size = kDefaultPageSize.count;  // the filesystem's, up to a page
  RangeMap true_places;
};

// The provisional places of one file's live pages.
class FilePlaces {
 public:
  // Calls `visit(uint64_t place, uint64_t length)` for the pieces of [start, end), in order.
  template <class Visit>
  void touch(DevicePlaces& device, uint64_t start, uint64_t end, const Visit& visit) {
    while (start < end) {
      const RangeMap::Piece piece = provide(device, start, end);
      visit(*piece.target, piece.length);
      start += piece.length;
    }
  }

  // Ends the life of the whole pages within [start, end), and visits those that had places.
  template <class Visit>
  void discard(uint64_t start, uint64_t end, const Visit& visit) {
    start = round_up(Bytes{start}, kDefaultPageSize).count;
    end = round_down(Bytes{end}, kDefaultPageSize).count;
    places_.for_each(start, std::min(end, end_), [&](uint64_t /*at*/, RangeMap::Piece piece) {
      if (piece.target) visit(*piece.target, piece.length);
    });
    places_.erase(start, end);
    if (end >= end_) end_ = std::min(end_, start);
  }

  // The first true place learnt in a page's life stands, even if the filesystem moves the page.
  void learn(DevicePlaces& device, uint64_t offset, uint64_t length, uint64_t true_place);

 private:
  RangeMap::Piece provide(DevicePlaces& device, uint64_t start, uint64_t end);

  RangeMap places_;
  uint64_t end_ = 0;  // of the last page that was touched or learnt
};

// Bytes read and written, by where they were put.
struct PlacedBytes {
  uint64_t truly = 0;
  uint64_t unknown = 0;    // synthetic, as no true place was learnt
  uint64_t displaced = 0;  // synthetic, as another live page held the true place

  uint64_t synthetic() const { return unknown + displaced; }
};

// Turns provisional places into true ones, in the order of the trace. A true place belongs to the
// first live page that uses it, until that page is discarded.
class Placer {
 public:
  explicit Placer(const std::vector<DevicePlaces>& devices)
      : devices_(devices), claims_(devices.size()) {}

  // The pieces of one operation share a time, and no others do. They are joined where they meet, so
  // the last request of `output` may still change at the next call.
  void place(const Request& request, std::vector<Request>& output);
  const PlacedBytes& bytes() const { return bytes_; }

 private:
  // By block.
  struct Claims {
    BlockSet granted;   // provisional places that have their true ones
    BlockSet refused;   // and those that never will
    BlockSet occupied;  // true places
  };

  bool claim(const Request& request, uint64_t provisional_block, uint64_t true_block);

  const std::vector<DevicePlaces>& devices_;
  std::vector<Claims> claims_;
  PlacedBytes bytes_;
};

}  // namespace postcache
