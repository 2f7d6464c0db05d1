#pragma once

#include "base/range_map.h"
#include "trace/pages/address_table.h"

namespace postcache {

// Where the pages of one file lie, by their index in the file, as the trace's context gives it.
class FileLayout {
 public:
  // The pages from `index` on lie at `pages`, wherever they lay before.
  void place(uint64_t index, PageRange pages) {
    for (uint64_t done = 0; done < pages.count;) {
      const uint64_t at = index + done;
      const RangeMap::Piece known = places_.piece_at(at, index + pages.count);
      if (known.target != pages.first + done) {
        remove(at, at + known.length);
        places_.fill(at, at + known.length, pages.first + done);
        out_of_reach_.fill(at, at + known.length, pages.first + done);
      }
      done += known.length;
    }
  }
  void remove(uint64_t first, uint64_t end) {
    places_.erase(first, end);
    out_of_reach_.erase(first, end);
  }

  // Calls `visit(uint64_t index, PageRange)` for the parts of [first, end) that have a place.
  template <class Visit>
  void for_each(uint64_t first, uint64_t end, const Visit& visit) const {
    visit_parts(places_, first, end, visit);
  }

  // A file may be far larger than what its trace touches, so a page gets an id only once readahead
  // could reach it. This is like for_each(), but visits each page only once in its life.
  template <class Visit>
  void bring_into_reach(uint64_t first, uint64_t end, const Visit& visit) {
    if (visit_parts(out_of_reach_, first, end, visit)) out_of_reach_.erase(first, end);
  }
  bool is_all_in_reach() const { return out_of_reach_.empty(); }
  // Whether no page of the range is in reach. REQUIRES: first < end.
  bool is_out_of_reach(uint64_t first, uint64_t end) const {
    const RangeMap::Piece piece = out_of_reach_.piece_at(first, end);
    return piece.target && piece.length == end - first;
  }

 private:
  template <class Visit>
  static bool visit_parts(const RangeMap& map, uint64_t first, uint64_t end, const Visit& visit) {
    bool any = false;
    map.for_each(first, end, [&](uint64_t index, RangeMap::Piece piece) {
      if (piece.target) visit(index, PageRange{*piece.target, piece.length});
      any |= piece.target.has_value();
    });
    return any;
  }

  RangeMap places_;
  RangeMap out_of_reach_;
};

}  // namespace postcache
