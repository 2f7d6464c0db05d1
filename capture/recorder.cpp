#include "capture/recorder.h"

#include <limits>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"

namespace postcache {
namespace {

// One whose start is unknown begins with "...".
std::string path_of(const pc_file_event& event, const std::vector<MountEntry>& mounts) {
  std::string path;
  for (const std::string& name : split({event.path, event.path_bytes}, '\0')) {
    if (!name.empty()) path.insert(0, "/" + name);
  }
  if (event.path_start == PC_PATH_FROM_ROOT) return path;
  if (event.path_start == PC_PATH_CUT) return "..." + path;
  return mounted_path(mounts, event.key.device, path).value_or("..." + path);
}

uint8_t request_flags(const pc_event& event) {
  return ((event.flags & PC_DIRECT) != 0 ? flag::kDirect : 0) |
         ((event.flags & PC_MAPPED) != 0 ? flag::kMapped : 0) |
         ((event.flags & PC_NO_FLUSH) != 0 ? flag::kNoFlush : 0);
}

int flags_that_apply(Op op) {
  switch (op) {
    case Op::sync:
      return flag::kNoFlush;
    case Op::read:
    case Op::write:
    case Op::discard:
      break;
  }
  return flag::kAll;
}

Request with_range(Request request, uint64_t offset, uint64_t length, int flags) {
  request.offset = Bytes{offset};
  request.length = Bytes{length};
  request.flags = static_cast<uint8_t>(flags);
  return request;
}

}  // namespace

std::string Recorder::Device::name() const {
  return fmt::format("{} on {}:{}", filesystem, number >> 20, number & 0xfffff);
}

Recorder::Recorder(TraceSink* file_layer, TraceSink* block_layer, bool keep_names)
    : file_layer_(file_layer),
      block_layer_(block_layer),
      keep_names_(keep_names),
      start_ns_(monotonic_ns()) {}

DeviceId Recorder::device_of(const pc_file_event& event) {
  const auto known = mounted_.find(event.device);
  if (known != mounted_.end()) {
    // A loop device's number may have passed to another filesystem.
    const Device& device = devices_[known->second];
    if (device.bytes == event.device_bytes && device.block_size == event.block_size &&
        device.filesystem == event.filesystem) {
      return known->second;
    }
  }
  if (devices_.size() > std::numeric_limits<DeviceId>::max()) {
    fail("a trace cannot hold more than {} filesystems; narrow it with --dir", devices_.size());
  }
  devices_.push_back({event.device, event.device_bytes, event.block_size, event.filesystem});
  // btrfs's own addresses grow past the size of its devices.
  const Bytes size{event.magic == PC_BTRFS || event.device_bytes == 0 ? 1ULL << 48
                                                                      : event.device_bytes};
  const uint64_t end = round_up(size, Bytes{1 << 20}).count;
  places_.push_back({end, end, std::min<uint64_t>(event.block_size, kDefaultPageSize.count)});
  return mounted_[event.device] = static_cast<DeviceId>(devices_.size() - 1);
}

void Recorder::on_file(const pc_file_event& event) {
  files_[event.file] = {.address = {event.key, event.magic, path_of(event, mounts_)},
                        .device = device_of(event),
                        .is_directory = event.is_directory != 0};
  if (file_layer_ != nullptr && event.is_directory == 0) to_ask_.push_back(event.file);
}

Request Recorder::start_request(Op op, DeviceId device, uint64_t time_ns) {
  if (Device& own = devices_[device]; !std::exchange(own.used, true)) {
    new_names_.devices[device] = own.name();
  }
  // Processors may enter their events slightly out of order.
  last_ns_ = std::max(last_ns_ + 1, time_ns - std::min(time_ns, start_ns_));
  return {.time_ns = last_ns_, .device = device, .op = op};
}

Request Recorder::start_request(Op op, File& file, uint64_t time_ns) {
  if (file.id == kNoFile) {
    file.id = ++last_id_;
    if (keep_names_) new_names_.files[file.id] = file.address.path;
  }
  Request request = start_request(op, file.device, time_ns);
  request.file = file.id;
  return request;
}

void Recorder::on_event(const pc_event& event) {
  ++events_;
  caught_up(event.time_ns);
  if (event.file == 0) return on_device_event(event);
  const auto found = files_.find(event.file);
  // Only writeback that was overtaken by its file's deletion.
  if (found == files_.end()) return;
  File& file = found->second;
  switch (event.kind) {
    case PC_READ:
      return record_transfer(Op::read, file, event);
    case PC_WRITE:
      file.may_be_dirty = true;
      return record_transfer(Op::write, file, event);
    case PC_SYNC:
      return record_range(Op::sync, file, event);
    case PC_DISCARD:
      if (event.length == PC_TO_END) file.cursors.forget_end();
      return record_discard(file, event.offset, event.length, event.time_ns);
    case PC_DELETE:
      file.places.touch(places_[file.device], 0, event.length, [](uint64_t, uint64_t) {});
      record_discard(file, 0, PC_TO_END, event.time_ns);
      files_.erase(found);
      return;
    case PC_ADVICE:
      return;
    case PC_EXTENT:
      return learn(file, {event.offset, event.length, event.place});
    default:
      return on_bio(file, event);
  }
}

void Recorder::record_transfer(Op op, File& file, pc_event event) {
  if (file_layer_ == nullptr) return;
  const auto record = [&] {
    record_range(op, file, event);
    if ((event.flags & PC_THEN_SYNC) != 0) record_range(Op::sync, file, event);
  };
  if (event.place == 0) return record();
  file.cursors.claim(event.place, {event.offset, event.offset + event.length}, claimed_);
  for (const auto& [start, end] : claimed_) {
    event.offset = start;
    event.length = end - start;
    record();
  }
}

void Recorder::record_range(Op op, File& file, const pc_event& event) {
  if (file_layer_ == nullptr) return;
  const Request request = start_request(op, file, event.time_ns);
  const int flags = request_flags(event) & flags_that_apply(op);
  if (event.length == 0) return file_layer_->add(with_range(request, 0, 0, flags));
  file.places.touch(
      places_[file.device], event.offset, event.offset + event.length,
      [&](uint64_t place, uint64_t length) {
        file_layer_->add(with_range(request, place, length, flags | flag::kSynthetic));
      });
}

void Recorder::record_discard(File& file, uint64_t offset, uint64_t length, uint64_t time_ns) {
  if (file_layer_ == nullptr) return;
  std::optional<Request> request;
  file.places.discard(offset, offset + length, [&](uint64_t place, uint64_t bytes) {
    if (!request) request = start_request(Op::discard, file, time_ns);
    file_layer_->add(with_range(*request, place, bytes, flag::kSynthetic));
  });
}

void Recorder::on_bio(File& file, const pc_event& event) {
  // btrfs's file layer is in its own addresses, which a bio no longer has.
  if (file.address.magic != PC_BTRFS) learn(file, {event.offset, event.length, event.place});
  if (block_layer_ == nullptr) return;
  const Op op = event.kind == PC_BIO_READ ? Op::read : Op::write;
  block_layer_->add(with_range(start_request(op, file, event.time_ns), event.place, event.length,
                               request_flags(event)));
}

void Recorder::on_device_event(const pc_event& event) {
  for (const auto& [number, device] : mounted_) {
    if (event.place != number && event.place != 0) continue;
    if (event.kind == PC_SYNC_DEVICE || event.kind == PC_BIO_FLUSH) {
      TraceSink* layer = event.kind == PC_SYNC_DEVICE ? file_layer_ : block_layer_;
      if (layer != nullptr) layer->add(start_request(Op::sync, device, event.time_ns));
      continue;
    }
    const Op op = event.kind == PC_METADATA_READ ? Op::read : Op::write;
    const Request request = with_range(start_request(op, device, event.time_ns), event.offset,
                                       event.length, flag::kMetadata);
    if (block_layer_ != nullptr && (event.flags & PC_BLOCK_LAYER) != 0) block_layer_->add(request);
    if (file_layer_ != nullptr && (event.flags & PC_FILE_LAYER) != 0 &&
        devices_[device].filesystem != "btrfs") {
      file_layer_->add(request);
    }
  }
}

void Recorder::learn(File& file, const Extent& extent) {
  if (file_layer_ == nullptr) return;
  file.places.learn(places_[file.device], extent.offset, extent.length, extent.place);
}

void Recorder::caught_up(uint64_t time_ns) {
  for (; !answers_.empty() && answers_.front().time_ns <= time_ns; answers_.pop_front()) {
    const auto file = files_.find(answers_.front().file);
    if (file == files_.end()) continue;
    for (const Extent& extent : answers_.front().extents) learn(file->second, extent);
  }
}

bool Recorder::ask_for_extents() {
  if (to_ask_.empty()) return false;
  const auto file = files_.find(to_ask_.front());
  if (file != files_.end()) {
    if (!query_) query_.emplace(opener_.open(file->second.address), writing_back_);
    // Timed before asking: a truncation during the call then undoes the answer.
    const uint64_t now = monotonic_ns();
    answers_.push_back({now, file->first, query_->next()});
    if (query_->met_delayed_data()) file->second.may_be_dirty = true;
    if (!query_->done()) return true;
  }
  query_.reset();
  to_ask_.pop_front();
  return true;
}

void Recorder::plan_write_back() {
  writing_back_ = true;
  for (const auto& [number, file] : files_) {
    if (file.may_be_dirty) to_ask_.push_back(number);
  }
  // In the order of their first use, as the kernel would.
  std::sort(to_ask_.begin(), to_ask_.end());
}

TraceInfo Recorder::take_new_names() { return std::exchange(new_names_, {}); }

}  // namespace postcache
