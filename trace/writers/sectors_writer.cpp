#include <map>

#include "base/error.h"
#include "trace/writers/formats.h"

namespace postcache {
namespace {

// The format has no device column, so the devices share one address space in windows of 16 TiB. A
// window keeps its place unless another has taken it, so a trace of one device is unchanged.
class SectorsWriter final : public LineWriter {
 public:
  using LineWriter::LineWriter;

  void write(std::span<const Request> requests) override {
    for (const Request& request : requests) {
      const auto direction = omissions_.keep_transfer(request, kSectorSize);
      if (!direction) continue;
      omissions_.count(Omissions::times, request.time_ns != 0);
      const uint64_t end = round_up(request.end(), kSectorSize) / kSectorSize;
      for (uint64_t sector = request.offset / kSectorSize; sector < end;) {
        const uint64_t window = sector / kWindow;
        const uint64_t base = place_of(request.device, window) * kWindow;
        for (; sector < std::min(end, (window + 1) * kWindow); ++sector) {
          line(direction == Direction::write ? 'w' : 'r', ' ', base + sector % kWindow);
        }
      }
    }
  }

 private:
  static constexpr uint64_t kWindow = Bytes{1ULL << 44} / kSectorSize;

  uint64_t place_of(DeviceId device, uint64_t window) {
    const auto [entry, is_new] = places_.try_emplace({device, window}, window);
    if (!is_new) return entry->second;
    if (taken_[window]) {
      while (first_free_ < taken_.size() && taken_[first_free_]) ++first_free_;
      if (first_free_ == taken_.size()) {
        fail(
            "cannot write {}: its one address space cannot hold all devices; pick one with "
            "--device",
            path());
      }
      entry->second = first_free_;
      omissions_.count(Omissions::moved_devices);
    }
    taken_[entry->second] = true;
    return entry->second;
  }

  std::map<std::pair<DeviceId, uint64_t>, uint64_t> places_;
  std::vector<bool> taken_ = std::vector<bool>(kMaxOffset / kSectorSize / kWindow);
  size_t first_free_ = 0;
};

}  // namespace

std::unique_ptr<TraceWriter> make_sectors_writer(OutputFile file, const WriteOptions& /*options*/) {
  return std::make_unique<SectorsWriter>(std::move(file));
}

}  // namespace postcache
