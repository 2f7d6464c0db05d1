#include "tests/capture/subject/witness.h"

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include <array>

#include "base/error.h"

namespace postcache::test {

long must(long result, const char* file, int line) {
  if (result < 0) fail_errno("{}:{}", file, line);
  return result;
}

char* io_buffer() {
  alignas(kPage) static std::array<char, 1 << 20> buffer;
  return buffer.data();
}

Witness::Witness(const std::string& name, int flags) : name_(name), fd_(open_file(name, flags)) {}

void Witness::did(Op op, long offset, long length, int flags) {
  deeds_.push_back({op, offset, length, flags});
}

void Witness::locate() {
  constexpr uint32_t kMostExtents = 256;
  std::vector<uint64_t> memory((sizeof(fiemap) + kMostExtents * sizeof(fiemap_extent)) / 8);
  auto* map = reinterpret_cast<fiemap*>(memory.data());
  map->fm_length = FIEMAP_MAX_OFFSET;
  map->fm_flags = FIEMAP_FLAG_SYNC;
  map->fm_extent_count = kMostExtents;
  must(ioctl(fd(), FS_IOC_FIEMAP, map));
  for (uint32_t i = 0; i < map->fm_mapped_extents; ++i) {
    const fiemap_extent& extent = map->fm_extents[i];
    if ((extent.fe_flags & FIEMAP_EXTENT_DATA_INLINE) != 0) continue;
    for (uint64_t at = 0; at < extent.fe_length; at += kPage) {
      places_[static_cast<long>(extent.fe_logical + at)] =
          static_cast<long>(extent.fe_physical + at);
    }
  }
}

long Witness::place_of(long offset) const {
  const auto page = places_.find(offset - offset % kPage);
  return page == places_.end() ? -1 : page->second + offset % kPage;
}

void Witness::testify() {
  locate();
  for (const auto& [op, offset, length, flags] : deeds_) {
    // A sync of pages that lie apart flushes the drive only after those that lie together last.
    long last_run = offset;
    for (long at = offset - offset % kPage + kPage; op == Op::sync && at < offset + length;
         at += kPage) {
      if (place_of(at) != place_of(at - kPage) + kPage) last_run = at;
    }
    long at = offset;
    do {
      const long piece = std::min(offset + length - at, kPage - at % kPage);
      const long place = (flags & flag::kSynthetic) != 0 ? -1 : place_of(at);
      fmt::print("{} {} {} {} {} {}\n", name_, op_name(op), length == 0 ? 0 : place, piece,
                 (flags & ~flag::kSynthetic) | (at < last_run ? flag::kNoFlush : 0), at);
      at += piece;
    } while (at < offset + length);
  }
  fd_ = Fd();
}

}  // namespace postcache::test
