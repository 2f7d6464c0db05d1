#pragma once

namespace postcache {

// Starts loading the line that holds `address`. GCC deletes calls to a function that does nothing
// but prefetch; the empty statement is an effect that it must keep.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace postcache
