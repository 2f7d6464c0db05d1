#pragma once

#include <cstddef>

namespace postcache {

// Memory straight from the kernel: zero until written, grown without copying, and in huge pages
// once it is large, since random access to it is otherwise dominated by TLB misses.
class ZeroedMemory {
 public:
  ZeroedMemory() = default;
  ZeroedMemory(const ZeroedMemory&) = delete;
  ZeroedMemory& operator=(const ZeroedMemory&) = delete;
  ~ZeroedMemory() { release(); }

  // Makes it start that far into its first page. Arrays that are used at the same index then differ
  // in the low bits of their addresses, which are all that a processor compares at first.
  // REQUIRES: it has not been grown, and `bytes` is a multiple of 64.
  void stagger(size_t bytes) { stagger_ = bytes; }

  // Makes it at least `bytes` long, keeping its content. May move it. Throws std::bad_alloc.
  void grow(size_t bytes) {
    if (stagger_ + bytes > size_) enlarge(stagger_ + bytes);
  }
  // Likewise, for bytes that will all be used soon. It takes their pages now, which is quicker, and
  // shows whether huge pages are worth their wait.
  void grow_and_take(size_t bytes);
  void release();

  void* data() const { return data_; }

 private:
  void enlarge(size_t bytes);
  char* mapping() const { return static_cast<char*>(data_) - stagger_; }

  void* data_ = nullptr;
  size_t stagger_ = 0;
  size_t size_ = 0;  // of the mapping
  size_t taken_ = 0;
};

}  // namespace postcache
