#pragma once

#include <optional>
#include <string>
#include <vector>

#include "replay/block_device.h"
#include "replay/guard.h"
#include "replay/processors.h"
#include "replay/step.h"

namespace postcache {

struct TargetOptions {
  // A block device, a file, or a path with nothing at it, for a scratch file.
  std::string path;
  bool destroy_data = false;
  bool overwrite_signature = false;
  bool read_only = false;
  // Check the target but never open it for writing. Missing consent is reported, not refused.
  bool dry_run = false;
  // The window that all I/O stays in.
  Bytes offset;
  std::optional<Bytes> size;
  std::optional<Bytes> max_write;
};

enum class TargetKind { device, file, scratch };

// What a timing was measured on. Text that is unknown is empty.
struct TargetFacts {
  std::string path;
  TargetKind kind = TargetKind::scratch;
  Bytes size;
  Bytes sector_size;       // what O_DIRECT must be aligned to
  std::string filesystem;  // the type of the one that holds a file
  std::string identity;    // TargetIdentity::volume
  // From here on, for a file, of the device that holds it.
  std::string device;
  std::string model;
  std::string serial;
  std::string scheduler;
  std::string write_cache;
  std::string kernel;
  bool cached_loop = false;  // a loop device that goes through its file's page cache
  Bytes misalignment;        // as in BlockDevice
  Processors interrupted;    // by its completions
  std::vector<std::string> signatures;
  // What the search for signatures read, by the kernel's count.
  Traffic signature_check;
  // In a dry run, the flags that a real one would need.
  std::vector<std::string> missing_flags;
};

// A place that has passed the guard: the only way to a descriptor that replay can write to.
class Target {
 public:
  // Throws Error if the target is refused. `inputs` are files that it must not be. Writes nothing.
  explicit Target(TargetOptions options, const std::vector<std::string>& inputs = {});

  const TargetOptions& options() const { return options_; }
  const TargetFacts& facts() const { return facts_; }
  const Fd& fd() const { return claim_.fd; }
  bool is_file() const { return facts_.kind != TargetKind::device; }

  // The window's size. For a file that grows, the most that it may become.
  Bytes capacity() const { return capacity_; }
  // Whether it is a scratch or empty file, with no size given, that is made as large as needed.
  bool sized_to_fit() const { return grows_ && !options_.size; }
  // Call before any I/O within the first `length` bytes of the window, at most capacity(). In a
  // dry run it only sets facts().size.
  void allocate(Bytes length);
  // How much of the window may be used now, and how much after allocate(length).
  Bytes usable() const { return grows_ ? allocated_ : capacity_; }
  Bytes usable_after(Bytes length) const;

  // Whether `more` bytes can still be written within the wear cap.
  bool can_write(Bytes more) const;
  // Throws Error, which says that `purpose` needs them, unless can_write(more).
  void require_wear(Bytes more, std::string_view purpose) const;
  // Counts bytes that are about to be written. Throws Error where that is not allowed.
  void spend_wear(Bytes more);

  // Throws Error unless the target takes discards.
  void require_discard() const;
  // Whether the kernel has removed the device since it was opened.
  bool has_vanished() const;
  // Of the device, or of the one that holds the file.
  std::optional<KernelCounts> kernel_counts() const;
  // All that the whole disk has read and written, its other partitions included; 0 if unknown.
  Bytes disk_traffic() const;

 private:
  void open_scratch();
  void open_existing(const std::vector<std::string>& inputs);
  void describe();
  void set_window();
  void check_consent();
  void keep_blocks_in_place();

  TargetOptions options_;
  TargetFacts facts_;
  Claim claim_;
  std::optional<BlockDevice> device_;
  std::optional<BlockDevice> disk_;
  bool grows_ = false;
  Bytes capacity_;
  Bytes allocated_;
  Bytes written_;
};

}  // namespace postcache
