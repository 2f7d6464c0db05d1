#include "replay/target.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/statvfs.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "replay/in_place.h"
#include "replay/support.h"
#include "replay/target_identity.h"

namespace postcache {
namespace {

// "mq-deadline [none]" is "none".
std::string chosen_scheduler(const std::string& list) {
  const size_t open = list.find('[');
  return open == std::string::npos ? list : list.substr(open + 1, list.find(']') - open - 1);
}

Bytes direct_io_alignment(const Fd& file) {
  struct statx status {};
  const bool known = statx(file.get(), "", AT_EMPTY_PATH, STATX_DIOALIGN, &status) == 0 &&
                     (status.stx_mask & STATX_DIOALIGN) != 0;
  return known ? std::max(Bytes{status.stx_dio_offset_align}, kSectorSize) : kDefaultPageSize;
}

// A tenth of the free space is left to the filesystem's other users.
Bytes room_to_grow(const Fd& file, const std::string& path) {
  struct statvfs filesystem {};
  if (fstatvfs(file.get(), &filesystem) != 0) fail_errno("cannot find the free space at {}", path);
  return Bytes{filesystem.f_bavail / 10 * 9 * filesystem.f_frsize};
}

}  // namespace

Target::Target(TargetOptions options, const std::vector<std::string>& inputs)
    : options_(std::move(options)) {
  if (options_.path.empty()) fail_usage("--target needs a path");
  facts_.path = options_.path;
  if (access(options_.path.c_str(), F_OK) != 0 && errno == ENOENT) {
    open_scratch();
  } else {
    open_existing(inputs);
  }
  describe();
  set_window();
  if (facts_.kind != TargetKind::scratch && !options_.read_only) check_consent();
  if (is_file()) keep_blocks_in_place();
  if (options_.dry_run) return;
  if (const auto obstacle = io_uring_obstacle()) throw Error(obstacle->text());
}

void Target::open_scratch() {
  const std::string folder = scratch_folder(options_.path);
  if (options_.read_only)
    fail("--read-only needs a target that exists, and {} does not", facts_.path);
  if (const auto obstacle = direct_io_obstacle(folder)) throw Error(obstacle->text());
  claim_.fd = open_nameless_direct_file(folder);
  if (!fd() || fstat(fd().get(), &claim_.status) != 0) {
    fail_errno("cannot make a scratch file in {}", folder);
  }
}

void Target::open_existing(const std::vector<std::string>& inputs) {
  const bool writes = options_.destroy_data && !options_.read_only && !options_.dry_run;
  claim_ = claim_target(options_.path, O_DIRECT | (writes ? O_RDWR : O_RDONLY), inputs);
  facts_.kind = S_ISBLK(claim_.status.st_mode) ? TargetKind::device : TargetKind::file;
  if (!is_file()) return;
  if (const auto obstacle = direct_io_obstacle(fd(), options_.path)) throw Error(obstacle->text());
}

void Target::describe() {
  if (is_file()) {
    facts_.size = Bytes(claim_.status.st_size);
    facts_.sector_size = direct_io_alignment(fd());
    grows_ = facts_.size.count == 0 && !options_.read_only;
  } else {
    int sector_size = 0;
    if (ioctl(fd().get(), BLKGETSIZE64, &facts_.size.count) != 0 ||
        ioctl(fd().get(), BLKSSZGET, &sector_size) != 0) {
      fail_errno("cannot find the size of {}", facts_.path);
    }
    facts_.sector_size = Bytes(sector_size);
  }
  utsname system{};
  if (uname(&system) == 0) facts_.kernel = system.release;
  const TargetIdentity identity = identify_target(fd());
  facts_.filesystem = identity.filesystem;
  facts_.identity = identity.volume;

  device_ = BlockDevice::find(is_file() ? claim_.status.st_dev : claim_.status.st_rdev);
  if (!device_) return;
  const BlockDevice& disk = disk_.emplace(device_->disk());
  facts_.device = device_->name();
  facts_.model = disk.model();
  facts_.serial = disk.serial();
  facts_.scheduler = chosen_scheduler(disk.attribute("queue/scheduler"));
  facts_.write_cache = disk.attribute("queue/write_cache");
  facts_.cached_loop = disk.attribute("loop/dio") == "0";
  facts_.misalignment = device_->misalignment();
  facts_.interrupted = interrupted_processors(disk.folder());
  if (is_file() || options_.read_only) return;
  if (device_->attribute("ro") == "1") {
    fail("{} is write-protected; use --read-only or another target", facts_.path);
  }
  if (disk.attribute("queue/zoned") == "host-managed") {
    fail("{} is zoned and takes only sequential writes; choose another target", facts_.path);
  }
}

void Target::set_window() {
  const Bytes sector = facts_.sector_size;
  const Bytes offset = options_.offset;
  if ((offset % sector).count != 0 || (options_.size.value_or(sector) % sector).count != 0) {
    fail_usage("--offset and --size must be multiples of {} bytes, the sector size of {}",
               sector.count, facts_.path);
  }
  const Bytes limit = round_down(grows_ ? room_to_grow(fd(), facts_.path) : facts_.size, sector);
  if (limit.count == 0) fail("{} has no room: its size is {}", facts_.path, format_size(limit));
  if (offset >= limit || options_.size.value_or(sector) > limit - offset) {
    fail("--offset and --size reach past the {} ({} bytes) {} {}", format_size(limit), limit.count,
         grows_ ? "that can be spared for" : "of", facts_.path);
  }
  capacity_ = options_.size.value_or(limit - offset);
}

void Target::check_consent() {
  // Skipping a search whose answer cannot matter keeps its reads out of the kernel's counters.
  if (facts_.size.count != 0 && (!options_.overwrite_signature || options_.dry_run)) {
    const auto before = kernel_counts();
    facts_.signatures = find_signatures(claim_, facts_.path, options_.offset);
    if (const auto after = kernel_counts(); before && after) {
      const KernelCounts moved = *after - *before;
      facts_.signature_check = {.read_requests = moved.read_requests,
                                .read_bytes = to_bytes(Sectors{moved.read_sectors})};
    }
  }
  auto& missing = facts_.missing_flags;
  if (!options_.destroy_data) missing.emplace_back("--destroy-data");
  if (!facts_.signatures.empty() && !options_.overwrite_signature) {
    missing.emplace_back("--overwrite-signature");
  }
  if (missing.empty() || options_.dry_run) return;
  fail("refusing {} ({}{}): {}; if nothing on it is wanted, add {}", facts_.path,
       is_file() || facts_.model.empty() ? "" : facts_.model + ", ", format_size(facts_.size),
       facts_.signatures.empty() ? "its data would be overwritten"
                                 : "it carries a signature: " + join(facts_.signatures),
       join(missing, " and "));
}

void Target::keep_blocks_in_place() {
  auto obstacle =
      extent_obstacle(fd(), facts_.path, options_.offset, capacity_, !options_.read_only);
  if (!obstacle && !options_.read_only) {
    // A dry run must not change a file that has a name, and goes by what a new one would get.
    if (grows_ && !options_.dry_run) ask_for_writes_in_place(fd());
    obstacle = overwrite_obstacle(fd(), facts_.path, grows_ && options_.dry_run);
  }
  if (obstacle) throw Error(obstacle->text());
}

Bytes Target::usable_after(Bytes length) const {
  return sized_to_fit() ? std::max(length, allocated_) : capacity_;
}

void Target::allocate(Bytes length) {
  if (length > capacity_) fail("{} has no room for {}", facts_.path, format_size(length));
  length = usable_after(length);
  if (length == usable()) return;
  facts_.size = options_.offset + length;
  if (options_.dry_run) return;
  const auto start = static_cast<off_t>(options_.offset.count);
  if (fallocate(fd().get(), 0, start, static_cast<off_t>(length.count)) != 0 &&
      (errno != EOPNOTSUPP || ftruncate(fd().get(), static_cast<off_t>(facts_.size.count)) != 0)) {
    fail_errno("cannot allocate {} for {}", format_size(length), facts_.path);
  }
  allocated_ = length;
}

bool Target::can_write(Bytes more) const {
  return !options_.max_write || more <= *options_.max_write - written_;
}

void Target::require_wear(Bytes more, std::string_view purpose) const {
  if (can_write(more)) return;
  fail("{} would write {} ({} bytes) to {}, and --max-write allows {}; raise it or do less",
       purpose, format_size(more), more.count, facts_.path,
       format_size(options_.max_write.value_or(Bytes{0}) - written_));
}

void Target::spend_wear(Bytes more) {
  if (more.count == 0) return;
  if (options_.read_only || options_.dry_run) fail("{} is not open for writing", facts_.path);
  require_wear(more, "going on");
  written_ += more;
}

void Target::require_discard() const {
  if (!is_file() && disk_ && disk_->attribute("queue/discard_max_bytes") == "0") {
    fail("{} does not take discards; leave out --discard", facts_.path);
  }
}

bool Target::has_vanished() const { return device_ && !BlockDevice::find(device_->number()); }

std::optional<KernelCounts> Target::kernel_counts() const {
  if (!device_ || !disk_ || disk_->attribute("queue/iostats") == "0") return std::nullopt;
  return device_->counts();
}

Bytes Target::disk_traffic() const {
  const auto counts = disk_ ? disk_->counts() : std::nullopt;
  return counts ? to_bytes(Sectors{counts->read_sectors + counts->write_sectors}) : Bytes{0};
}

}  // namespace postcache
