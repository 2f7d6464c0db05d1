#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

namespace postcache {

// Maps ranges of numbers in one address space onto ranges in another.
class RangeMap {
 public:
  struct Piece {
    uint64_t length;
    std::optional<uint64_t> target;  // none in a gap
  };

  RangeMap();
  RangeMap(RangeMap&& other) noexcept;
  RangeMap& operator=(RangeMap&& other) noexcept;
  ~RangeMap();

  bool empty() const;
  // The longest start of [start, end) that is all in one range or one gap. REQUIRES: start < end.
  Piece piece_at(uint64_t start, uint64_t end) const;
  // Maps what is not yet mapped of [start, end); `target` is where `start` goes.
  void fill(uint64_t start, uint64_t end, uint64_t target);
  void erase(uint64_t start, uint64_t end);

  // Calls `visit(uint64_t start, Piece)` for the pieces of [start, end), in order.
  template <class Visit>
  void for_each(uint64_t start, uint64_t end, const Visit& visit) const {
    while (start < end) {
      const Piece piece = piece_at(start, end);
      visit(start, piece);
      start += piece.length;
    }
  }

 private:
  // Defined in the source file, because Boost's header is slow to compile.
  struct Shifts;
  std::unique_ptr<Shifts> shifts_;
};

}  // namespace postcache
