#include "trace/pages/zeroed_memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "base/units.h"

namespace postcache {
namespace {

constexpr size_t kSmallMapping = 64 << 10;
constexpr size_t kHugePage = 2 << 20;

}  // namespace

void ZeroedMemory::enlarge(size_t bytes) {
  const bool huge = bytes > kSmallMapping;
  const size_t size =
      huge ? round_up(Bytes{std::max(bytes, size_ + size_ / 2)}, Bytes{kHugePage}).count
           : kSmallMapping;
  // A small mapping is copied: were it extended, its first 2 MiB would stay in small pages.
  const bool extends = size_ > kSmallMapping;
  void* data =
      extends ? mremap(data_, size_, size, MREMAP_MAYMOVE)
              : mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) throw std::bad_alloc();
  if (huge && use_ == Use::at_random) madvise(data, size, MADV_HUGEPAGE);
  if (!extends && data_ != nullptr) {
    std::memcpy(data, data_, size_);
    release();
  }
  data_ = data;
  size_ = size;
}

void ZeroedMemory::release() {
  if (data_ != nullptr) munmap(data_, size_);
  data_ = nullptr;
  size_ = 0;
}

}  // namespace postcache
