#pragma once

#include <cstddef>

namespace postcache {

// Memory straight from the kernel: zero until written, grown without copying, and in huge pages
// once it is large, since random access to it is otherwise dominated by TLB misses.
class ZeroedMemory {
 public:
  // Memory that is mostly gone through in order gains nothing from huge pages, which the system may
  // be slow to find.
  enum class Use { at_random, in_order };

  ZeroedMemory() = default;
  explicit ZeroedMemory(Use use) : use_(use) {}
  ZeroedMemory(const ZeroedMemory&) = delete;
  ZeroedMemory& operator=(const ZeroedMemory&) = delete;
  ~ZeroedMemory() { release(); }

  // Makes it at least `bytes` long, keeping its content. May move it. Throws std::bad_alloc.
  void grow(size_t bytes) {
    if (bytes > size_) enlarge(bytes);
  }
  void release();

  void* data() const { return data_; }

 private:
  void enlarge(size_t bytes);

  void* data_ = nullptr;
  size_t size_ = 0;
  Use use_ = Use::at_random;
};

}  // namespace postcache
