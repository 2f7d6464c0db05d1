#pragma once

namespace postcache {

// Starts loading the line that holds `address`. GCC deletes calls to a function that does nothing
// but prefetch; the empty statement is an effect that it must keep.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// Likewise, but only as far as the second cache, which can wait for more lines at once.
inline void prefetch_line_early(const void* address) {
  __builtin_prefetch(address, 0, 2);
  asm volatile("");
}

// Branches on `outcome`, to no effect. The processor then predicts a later branch on the same thing
// from this one. That pays where the later one cannot be predicted and must wait for memory, and
// `outcome` is a good guess that is already at hand: the misprediction is then found out sooner.
inline void announce_branch(bool outcome) {
  if (outcome) asm volatile("nop");
}

}  // namespace postcache
