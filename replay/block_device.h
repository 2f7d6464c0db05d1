#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "base/units.h"

namespace postcache {

// What the block layer has completed on a device, whoever sent it.
struct KernelCounts {
  uint64_t read_requests = 0;
  uint64_t read_merges = 0;
  uint64_t read_sectors = 0;
  uint64_t write_requests = 0;
  uint64_t write_merges = 0;
  uint64_t write_sectors = 0;
  uint64_t discard_requests = 0;
  uint64_t discard_sectors = 0;
  uint64_t flushes = 0;

  KernelCounts operator+(const KernelCounts& other) const;
  KernelCounts operator-(const KernelCounts& other) const;
};

// A disk or a partition as /sys shows it, known by its number and never by a path.
class BlockDevice {
 public:
  // Nothing if /sys has no such device.
  static std::optional<BlockDevice> find(dev_t number);
  static std::vector<BlockDevice> all_disks();

  dev_t number() const { return number_; }
  // Its own, in /sys/devices.
  const std::string& folder() const { return folder_; }
  // "nvme0n1p2"
  std::string name() const;
  // The text of a file in the device's folder, such as "queue/scheduler"; empty if there is none.
  std::string attribute(const std::string& file) const;
  // The disk that a partition is on; a disk's is itself.
  BlockDevice disk() const;
  std::vector<BlockDevice> partitions() const;
  // The devices built on this one by device-mapper, RAID or bcache.
  std::vector<BlockDevice> holders() const;
  std::string model() const;
  std::string serial() const;
  // How far its first byte lies past a 4 KiB boundary of what is beneath it.
  Bytes misalignment() const;
  // Nothing where the kernel keeps no statistics for it.
  std::optional<KernelCounts> counts() const;

 private:
  BlockDevice(dev_t number, std::string folder) : number_(number), folder_(std::move(folder)) {}
  static std::vector<BlockDevice> devices_in(const std::string& folder);

  dev_t number_;
  std::string folder_;
};

}  // namespace postcache
