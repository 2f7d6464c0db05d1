#include "trace/pages/zeroed_memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <new>

#include "base/clock.h"
#include "base/units.h"

namespace postcache {
namespace {

constexpr size_t kSmallMapping = 64 << 10;
constexpr size_t kHugePage = 2 << 20;
constexpr int kPopulateWrite = 23;  // MADV_POPULATE_WRITE, which fails harmlessly before Linux 5.14

// A huge page takes a fraction of a millisecond, unless the kernel must first compact memory, or a
// virtual machine must get it back from its host. That can take longer than a short run gains, so
// such waits may use only a small share of the process's time.
constexpr uint64_t kLongWaitNs = 4'000'000;
constexpr uint64_t kTimeForEachWait = 50;
std::atomic<uint64_t> long_waits_ns{0};

bool advise_page_size(void* data, size_t size) {
  const bool huge = long_waits_ns * kTimeForEachWait <= process_cpu_ns();
  madvise(data, size, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
  return huge;
}

}  // namespace

void ZeroedMemory::grow_and_take(size_t bytes) {
  grow(bytes);
  for (; size_ > kSmallMapping && taken_ < bytes; taken_ += kHugePage) {
    const bool huge = advise_page_size(mapping(), size_);
    const uint64_t start = thread_cpu_ns();
    madvise(mapping() + taken_, kHugePage, kPopulateWrite);
    const uint64_t waited = thread_cpu_ns() - start;
    if (huge && waited > kLongWaitNs) long_waits_ns += waited;
  }
}

void ZeroedMemory::enlarge(size_t bytes) {
  const bool huge = bytes > kSmallMapping;
  const size_t size =
      huge ? round_up(Bytes{std::max(bytes, size_ + size_ / 2)}, Bytes{kHugePage}).count
           : kSmallMapping;
  // A small mapping is copied: were it extended, its first 2 MiB would stay in small pages.
  const bool extends = size_ > kSmallMapping;
  void* data =
      extends ? mremap(mapping(), size_, size, MREMAP_MAYMOVE)
              : mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) throw std::bad_alloc();
  if (huge) advise_page_size(data, size);
  if (!extends && data_ != nullptr) {
    std::memcpy(data, mapping(), size_);
    release();
  }
  data_ = static_cast<char*>(data) + stagger_;
  size_ = size;
}

void ZeroedMemory::release() {
  if (data_ != nullptr) munmap(mapping(), size_);
  data_ = nullptr;
  size_ = taken_ = 0;
}

}  // namespace postcache
