#include "inspect/profile.h"

#include "base/log.h"
#include "base/text.h"

namespace postcache {
namespace {

class TraceProfiler {
 public:
  explicit TraceProfiler(Bytes page_size) : pages_(page_size) { profile_.page_size = page_size; }

  void add(std::span<const Request> batch, const Context& context) {
    for (const Request& request : batch) add(request);
    files_.add(batch, context);
    context_.add(context);
  }

  void add(const Request& request) {
    ++profile_.requests;
    earliest_ = std::min(earliest_, request.time_ns);
    latest_ = std::max(latest_, request.time_ns);
    if (request.device >= devices_.size()) devices_.resize(request.device + 1);
    Device& device = devices_[request.device];
    ++device.profile.requests;
    switch (request.op) {
      case Op::read:
      case Op::write:
        return add_transfer(request, device);
      case Op::sync:
        return profile_.syncs.add(request);
      case Op::discard:
        return profile_.discards.add(request);
    }
  }

  uint64_t requests() const { return profile_.requests; }

  TraceProfile finish(const TraceInfo& info) {
    profile_.info = info;
    if (profile_.requests > 0) profile_.duration_ns = latest_ - earliest_;
    if (profile_.transfers() > 0) profile_.smallest = smallest_;
    profile_.files = files_.finish();
    profile_.context = context_.finish();
    for (size_t id = 0; id < devices_.size(); ++id) {
      const DeviceProfile& device = devices_[id].profile;
      if (device.requests > 0) profile_.devices[static_cast<DeviceId>(id)] = device;
    }
    profile_.pages = pages_.finish();
    return std::move(profile_);
  }

 private:
  struct Device {
    DeviceProfile profile;
    Bytes last_end{UINT64_MAX};
  };

  // REQUIRES: `request` is a read or a write.
  void add_transfer(const Request& request, Device& device) {
    const bool is_write = request.op == Op::write;
    (is_write ? profile_.writes : profile_.reads).add(request);
    (is_write ? device.profile.writes : device.profile.reads).add(request);
    device.profile.end = std::max(device.profile.end, request.end());
    profile_.sequential += request.offset == device.last_end ? 1 : 0;
    device.last_end = request.end();

    const uint64_t length = request.length.count;
    const uint64_t within_page = profile_.page_size.count - 1;
    profile_.unaligned += ((request.offset.count | length) & within_page) != 0 ? 1 : 0;
    profile_.direct += request.has(flag::kDirect) ? 1 : 0;
    profile_.mapped += request.has(flag::kMapped) ? 1 : 0;
    profile_.synthetic += request.has(flag::kSynthetic) ? 1 : 0;
    profile_.metadata += request.has(flag::kMetadata) ? 1 : 0;
    smallest_ = std::min(smallest_, request.length);
    profile_.largest = std::max(profile_.largest, request.length);
    ++profile_.sizes[length == 0 ? 0 : std::bit_width(length - 1)][is_write ? 1 : 0];
    pages_.add(request, is_write);
  }

  TraceProfile profile_;
  PageProfiler pages_;
  std::vector<Device> devices_;
  FileProfiler files_;
  ContextProfiler context_;
  uint64_t earliest_ = UINT64_MAX;
  uint64_t latest_ = 0;
  Bytes smallest_{UINT64_MAX};
};

}  // namespace

TraceProfile profile_trace(TraceReader& reader, Bytes page_size) {
  TraceProfiler profiler(page_size);
  Progress progress;
  for (auto batch = reader.next(); !batch.empty(); batch = reader.next()) {
    profiler.add(batch, reader.context());
    progress.show(format_count(profiler.requests()) + " requests");
  }
  profiler.add({}, reader.context());
  return profiler.finish(reader.info());
}

}  // namespace postcache
