#include "replay/target_identity.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>

#include "base/error.h"
#include "base/proc_field.h"
#include "base/text.h"
#include "replay/block_device.h"

namespace postcache {
namespace {

// A loop device's file is found by its path, which can lead into the loop device itself.
constexpr int kDeepestStack = 16;

TargetIdentity identify_layer(const Fd& target, int depth);

struct HoldingMount {
  std::string type;
  std::string source;
  std::string options;  // the filesystem's, not the mount point's
};

HoldingMount find_holding_mount(uint64_t mount_id) {
  const std::string table = read_small_file("/proc/self/mountinfo").value_or("");
  for (const std::string& line : split(table, '\n')) {
    const std::vector<std::string> fields = split(line, ' ');
    if (fields.size() < 10 || fields[0] != std::to_string(mount_id)) continue;
    const auto last = fields.rbegin();
    return {last[2], unescape_proc_field(last[1]), last[0]};
  }
  return {};
}

// XFS_IOC_FSGEOMETRY_V1, whose header is not among the kernel's.
std::string xfs_uuid(const Fd& file) {
  struct Geometry {
    std::array<uint64_t, 8> before;
    std::array<uint64_t, 2> uuid;
    std::array<uint64_t, 4> after;
  } geometry{};
  if (ioctl(file.get(), _IOR('X', 100, Geometry), &geometry) != 0) return "";
  return fmt::format("{:016x}{:016x}", geometry.uuid[0], geometry.uuid[1]);
}

// What mkfs made up to name the filesystem; empty if it cannot be had.
std::string filesystem_id(const Fd& file, dev_t device) {
  struct statfs status {};
  if (fstatfs(file.get(), &status) != 0) return "";
  if (status.f_type == XFS_SUPER_MAGIC) return xfs_uuid(file);
  uint64_t id = 0;
  std::memcpy(&id, &status.f_fsid, sizeof id);
  // Some filesystems give their device's number, which does not last.
  return id == 0 || id == device ? "" : fmt::format("{:016x}", id);
}

// btrfs reports a number of its own making, so the source of the mount is tried too.
std::optional<BlockDevice> device_beneath(dev_t device, const HoldingMount& mount) {
  if (auto found = BlockDevice::find(device)) return found;
  struct stat source {};
  const bool is_device = mount.source.starts_with('/') &&
                         stat(mount.source.c_str(), &source) == 0 && S_ISBLK(source.st_mode);
  return is_device ? BlockDevice::find(source.st_rdev) : std::nullopt;
}

// " wwid=... nsid=2", of those that the device has.
std::string labelled_attributes(const BlockDevice& disk, std::initializer_list<const char*> files) {
  std::string text;
  for (const std::filesystem::path file : files) {
    const std::string value = disk.attribute(file);
    if (!value.empty()) text += fmt::format(" {}={}", file.filename().string(), value);
  }
  return text;
}

// For a disk that has no name of its own. A slot outlasts the order in which disks are found.
std::string place_on_bus(const BlockDevice& disk) {
  std::error_code no_bus;
  auto place = std::filesystem::canonical(disk.folder() + "/device", no_bus);
  if (no_bus) return disk.name();
  if (place.filename().string().starts_with("virtio")) place = place.parent_path();
  return place.lexically_relative("/sys/devices");
}

std::string drive_name(const BlockDevice& disk) {
  if (!disk.serial().empty()) return fmt::format("{} (serial {})", disk.model(), disk.serial());
  if (const std::string file = disk.attribute("loop/backing_file"); !file.empty()) {
    return "the loop file " + file;
  }
  const std::string names = labelled_attributes(disk, {"dm/uuid", "md/uuid", "wwid"});
  if (!names.empty()) return "the device with" + names;
  if (!disk.attribute("dm/name").empty()) return disk.model();
  return "the device at " + place_on_bus(disk);
}

std::string loop_text(const BlockDevice& loop, const std::string& path, int depth) {
  const std::string settings = labelled_attributes(loop, {"loop/offset", "loop/dio"});
  struct stat status {};
  const bool is_storage =
      stat(path.c_str(), &status) == 0 && (S_ISREG(status.st_mode) || S_ISBLK(status.st_mode));
  const Fd backing(is_storage ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : -1);
  if (!backing || depth > kDeepestStack) {
    // A file that is deleted or out of reach can be recognised only while it stays attached.
    return fmt::format("loop over {}{}{} boot={}", path, settings,
                       labelled_attributes(loop, {"diskseq"}),
                       read_small_file("/proc/sys/kernel/random/boot_id").value_or(""));
  }
  const TargetIdentity beneath = identify_layer(backing, depth + 1);
  return fmt::format("loop{} over ({}{})", settings,
                     beneath.file.empty() ? "" : beneath.file + " in ", beneath.volume);
}

std::string device_text(const BlockDevice& device, int depth) {
  const BlockDevice disk = device.disk();
  if (disk.number() != device.number()) {
    return fmt::format("partition{} of {}", labelled_attributes(device, {"start", "size"}),
                       device_text(disk, depth));
  }
  const std::string shape = labelled_attributes(disk, {"size", "queue/logical_block_size"});
  if (const std::string file = disk.attribute("loop/backing_file"); !file.empty()) {
    return loop_text(disk, file, depth) + shape;
  }
  std::vector<std::string> members;
  for (const BlockDevice& other : BlockDevice::all_disks()) {
    std::vector<BlockDevice> parts = other.partitions();
    parts.push_back(other);
    for (const BlockDevice& part : parts) {
      if (!std::filesystem::exists(disk.folder() + "/slaves/" + part.name())) continue;
      members.push_back(device_text(part, depth));
    }
  }
  std::ranges::sort(members);
  // The namespaces of an NVMe drive share its serial.
  return drive_name(disk) +
         labelled_attributes(disk, {"nsid", "wwid", "device/wwid", "md/level", "md/chunk_size"}) +
         shape + (members.empty() ? "" : " over (" + join(members) + ")");
}

TargetIdentity identify_layer(const Fd& target, int depth) {
  struct statx status {};
  if (statx(target.get(), "", AT_EMPTY_PATH, STATX_TYPE | STATX_INO | STATX_BTIME | STATX_MNT_ID,
            &status) != 0) {
    fail_errno("cannot examine the target");
  }
  if (S_ISBLK(status.stx_mode)) {
    const auto device = BlockDevice::find(makedev(status.stx_rdev_major, status.stx_rdev_minor));
    if (!device) return {};
    return {.volume = device_text(*device, depth), .drive = drive_name(device->disk())};
  }
  const dev_t number = makedev(status.stx_dev_major, status.stx_dev_minor);
  const HoldingMount mount = find_holding_mount(status.stx_mnt_id);
  const auto device = device_beneath(number, mount);
  const std::string id = filesystem_id(target, number);
  TargetIdentity identity{
      .volume = fmt::format("{}{} ({}) on {}", mount.type, id.empty() ? "" : " " + id,
                            mount.options, device ? device_text(*device, depth) : mount.source),
      .file = fmt::format("inode {}", status.stx_ino),
      .filesystem = mount.type,
      .drive = device ? drive_name(device->disk()) : ""};
  // A new file often gets the number of the one that it replaces.
  if ((status.stx_mask & STATX_BTIME) != 0) {
    identity.file +=
        fmt::format(" born {}.{:09}", status.stx_btime.tv_sec, status.stx_btime.tv_nsec);
  }
  return identity;
}

}  // namespace

TargetIdentity identify_target(const Fd& target) { return identify_layer(target, 0); }

}  // namespace postcache
