#include "replay/in_place.h"

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <filesystem>
#include <vector>

namespace postcache {
namespace {

// It never overwrites in place, and has no extent map that would show it.
constexpr int64_t kZfsMagic = 0x2fc12fc1;
constexpr unsigned kExtentsAtOnce = 256;
constexpr const char* kNewFileRemedy = "give a path with nothing at it, for a scratch file";

int64_t filesystem_magic(const Fd& file) {
  struct statfs filesystem {};
  return fstatfs(file.get(), &filesystem) == 0 ? filesystem.f_type : 0;
}

bool is_marked_no_copy(const Fd& file) {
  int flags = 0;
  return ioctl(file.get(), FS_IOC_GETFLAGS, &flags) == 0 && (flags & FS_NOCOW_FL) != 0;
}

// The first few extents in the range; none if the filesystem does not tell.
std::vector<fiemap_extent> first_extents(const Fd& file, Bytes offset, Bytes length) {
  std::vector<uint64_t> room((sizeof(fiemap) + kExtentsAtOnce * sizeof(fiemap_extent)) /
                             sizeof(uint64_t));
  auto* map = reinterpret_cast<fiemap*>(room.data());
  map->fm_start = offset.count;
  map->fm_length = length.count;
  map->fm_flags = FIEMAP_FLAG_SYNC;
  map->fm_extent_count = kExtentsAtOnce;
  if (ioctl(file.get(), FS_IOC_FIEMAP, map) != 0) return {};
  return {&map->fm_extents[0], &map->fm_extents[map->fm_mapped_extents]};
}

// Where on the drive a write to the start of `file` lands, if that can be seen.
std::optional<uint64_t> place_of_a_write(const Fd& file) {
  if (!write_first_block(file) || fdatasync(file.get()) != 0) return std::nullopt;
  const std::vector<fiemap_extent> extents = first_extents(file, Bytes{0}, kDefaultPageSize);
  return extents.empty() ? std::nullopt : std::optional(extents.front().fe_physical);
}

// Trying it also finds the filesystems, and the mount options, that we do not know by name.
bool moves_what_is_overwritten(const Fd& empty_file) {
  const int64_t magic = filesystem_magic(empty_file);
  if (magic == EXT4_SUPER_MAGIC) return false;
  const std::optional<uint64_t> first = place_of_a_write(empty_file);
  const std::optional<uint64_t> second = first ? place_of_a_write(empty_file) : std::nullopt;
  return second ? first != second : magic == kZfsMagic;
}

ReplayObstacle moving_filesystem_obstacle(const std::string& name) {
  return {name +
              " is on a filesystem that puts each write in a new place (copy-on-write or "
              "log-structured), so the drive would not see the trace's addresses",
          kFilesystemRemedy};
}

// Empty if no file can be made there.
Fd trial_file_in(const std::string& folder) {
  Fd file = open_nameless_direct_file(folder);
  if (file) ask_for_writes_in_place(file);
  return file;
}

}  // namespace

void ask_for_writes_in_place(const Fd& file) {
  int flags = 0;
  if (ioctl(file.get(), FS_IOC_GETFLAGS, &flags) != 0) return;
  // btrfs takes the mark only from a file that already has neither of these. Such a file is never
  // compressed, whatever the mount options.
  constexpr int kCompressionFlags = FS_COMPR_FL | FS_NOCOMP_FL;
  if ((flags & kCompressionFlags) != 0) {
    flags &= ~kCompressionFlags;
    ioctl(file.get(), FS_IOC_SETFLAGS, &flags);
  }
  flags |= FS_NOCOW_FL;
  ioctl(file.get(), FS_IOC_SETFLAGS, &flags);
}

std::optional<ReplayObstacle> overwrite_obstacle(const std::string& folder) {
  const Fd trial = trial_file_in(folder);
  if (trial && moves_what_is_overwritten(trial)) return moving_filesystem_obstacle(folder);
  return std::nullopt;
}

std::optional<ReplayObstacle> overwrite_obstacle(const Fd& file, const std::string& path,
                                                 bool will_ask) {
  const int64_t magic = filesystem_magic(file);
  if (magic == EXT4_SUPER_MAGIC) return std::nullopt;
  std::error_code error;
  const Fd trial = trial_file_in(
      std::filesystem::weakly_canonical(std::filesystem::absolute(path), error).parent_path());
  if (trial ? moves_what_is_overwritten(trial) : magic == kZfsMagic) {
    return moving_filesystem_obstacle(path);
  }
  const bool needs_mark = magic == BTRFS_SUPER_MAGIC || (trial && is_marked_no_copy(trial));
  if (!needs_mark || will_ask || is_marked_no_copy(file)) return std::nullopt;
  return ReplayObstacle{path +
                            " is a copy-on-write file, so the drive would not see the trace's "
                            "addresses (chattr +C works only on an empty file of your own)",
                        kNewFileRemedy};
}

std::optional<ReplayObstacle> extent_obstacle(const Fd& file, const std::string& path, Bytes offset,
                                              Bytes length, bool writes) {
  for (const Bytes end = offset + length; offset < end;) {
    const std::vector<fiemap_extent> extents = first_extents(file, offset, end - offset);
    if (extents.empty()) break;
    for (const fiemap_extent& extent : extents) {
      const auto has = [&](unsigned bit) { return (extent.fe_flags & bit) != 0; };
      if (has(FIEMAP_EXTENT_ENCODED) && !has(FIEMAP_EXTENT_DATA_ENCRYPTED)) {
        return ReplayObstacle{path + " is compressed, so the drive would not see its requests",
                              writes ? kNewFileRemedy : "use a file that is not"};
      }
      if (writes && has(FIEMAP_EXTENT_SHARED)) {
        return ReplayObstacle{path +
                                  " shares blocks with a copy or a snapshot, so writes would move "
                                  "them, and the drive would not see the trace's addresses",
                              kNewFileRemedy};
      }
    }
    offset = Bytes{extents.back().fe_logical + extents.back().fe_length};
  }
  return std::nullopt;
}

}  // namespace postcache
