#pragma once

#include <optional>

#include "base/block_set.h"
#include "trace/request.h"

namespace postcache {

// The unit in which footprints are kept and traces are moved.
inline constexpr Bytes kPlacementBlock{4096};

// The blocks that overlap a range. Each device's blocks come after the previous device's.
BlockRange blocks_under(DeviceId device, Bytes offset, Bytes length);

// Where the places of a set of traces lie in the target's window.
class Placement {
 public:
  // Every place stays as it is.
  Placement() = default;

  // Closes up the unused space in `footprint`. Order and adjacency are kept, and so is alignment,
  // to the largest unit that fits in `preferred`, and at least to `least_alignment` (a power of two
  // up to 2 MiB). Nothing if not even that fits in `capacity`.
  static std::optional<Placement> compact(const BlockSet& footprint, Bytes least_alignment,
                                          Bytes preferred, Bytes capacity);

  // Never decreases as `offset` grows, so it also maps the ends of ranges.
  Bytes map(DeviceId device, Bytes offset) const;

  // Offsets keep their remainder by this; 0 where they are kept whole.
  Bytes alignment() const { return alignment_; }
  // Whether blocks that were not neighbours are still not.
  bool keeps_gaps() const { return keeps_gaps_; }

 private:
  std::optional<BlockSet> kept_;
  Bytes alignment_;
  bool keeps_gaps_ = true;
};

}  // namespace postcache
