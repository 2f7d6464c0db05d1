#pragma once

#include "simulate/structures/page_map.h"

namespace postcache {

// kBits bits for every page, 0 at first. Those of one PageSpace share a byte for as long as it has
// room, so a policy's marks mostly come with the cache's own, in one access to memory.
// REQUIRES: they all live equally long.
template <unsigned kBits = 1>
class PageBits {
  static_assert(kBits <= 8);

 public:
  explicit PageBits(PageSpace& space) {
    if (space.taken_bits_ + kBits > 8) {
      space.add({&own_, sizeof(Flags)});
      space.open_flags_ = &own_;
      space.taken_bits_ = 0;
    }
    bytes_ = space.open_flags_;
    shift_ = space.taken_bits_;
    others_ = ~(kMask << shift_);
    space.taken_bits_ += kBits;
  }

  unsigned operator[](PageId page) const {
    if constexpr (kBits == 1) return (static_cast<unsigned>(byte(page)) & ~others_) != 0 ? 1 : 0;
    return static_cast<unsigned>(byte(page)) >> shift_ & kMask;
  }
  // REQUIRES: `value` fits in kBits bits.
  void set(PageId page, unsigned value) {
    byte(page) =
        static_cast<Flags>((static_cast<unsigned>(byte(page)) & others_) | value << shift_);
  }

 private:
  using Flags = PageSpace::Flags;
  static constexpr unsigned kMask = (1U << kBits) - 1;

  Flags& byte(PageId page) const { return static_cast<Flags*>(bytes_->data())[page]; }

  ZeroedMemory own_;  // unless it shares another's
  const ZeroedMemory* bytes_;
  unsigned shift_;
  unsigned others_;
};

}  // namespace postcache
