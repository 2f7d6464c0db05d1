#include "capture/recorder.h"

#include "base/error.h"

namespace postcache {
namespace {

void record_call(FileLayer& layer, TracedFile& file, const pc_event& event) {
  switch (event.kind) {
    case PC_OPEN:
      return layer.open(file, event);
    case PC_READ:
      return layer.transfer(Op::read, file, event);
    case PC_WRITE:
      return layer.transfer(Op::write, file, event);
    case PC_SYNC:
      return layer.sync(file, event);
    case PC_ADVICE:
      return layer.advise(file, event);
    case PC_WRITE_BACK:
      return layer.write_back(file, event);
    case PC_GROW:
      return layer.grow(file, event);
    case PC_DISCARD:
      return layer.discard(file, event);
    case PC_DELETE:
      return layer.remove(file, event);
    default:
      fail("the kernel sent an event of the unknown kind {}", event.kind);
  }
}

}  // namespace

Recorder::Recorder(TraceSink* file_layer, TraceSink* block_layer, Options options)
    : catalog_(options.keep_names),
      surveyor_(catalog_, std::move(options.has_lease)),
      block_layer_(block_layer) {
  if (file_layer != nullptr) {
    file_layer_.emplace(catalog_, surveyor_, *file_layer, options.every_process);
  }
}

void Recorder::on_event(const pc_event& event) {
  ++events_;
  caught_up(event.time_ns);
  if (event.file != 0) {
    // It is gone only for writeback that was overtaken by the file's deletion.
    if (TracedFile* file = catalog_.find(event.file)) on_file_event(*file, event);
  } else if (event.kind == PC_THREAD_START) {
    if (file_layer_) file_layer_->actors().start_thread(event);
  } else if (event.kind == PC_THREAD_END) {
    if (file_layer_) file_layer_->actors().end_thread(event);
  } else {
    for (const auto& [number, device] : catalog_.mounted()) {
      if (event.place == number || event.place == 0) on_device_event(device, event);
    }
  }
}

void Recorder::on_file_event(TracedFile& file, const pc_event& event) {
  switch (event.kind) {
    case PC_EXTENT:
      // btrfs reports a place as it writes there.
      return learn(file, event, file.address.magic == PC_BTRFS);
    case PC_BIO_READ:
    case PC_BIO_WRITE:
      return on_bio(file, event);
    default:
      if (event.kind == PC_WRITE) file.may_be_dirty = true;
      if (file_layer_) record_call(*file_layer_, file, event);
      if (event.kind == PC_DELETE) catalog_.remove(file);
  }
}

void Recorder::on_bio(TracedFile& file, const pc_event& event) {
  const bool writes = event.kind == PC_BIO_WRITE;
  // btrfs's file layer is in its own addresses, which a bio no longer has. ext4 never copies on
  // write, but may send a page to its journal as well.
  if (file.address.magic != PC_BTRFS) learn(file, event, writes && file.address.magic != PC_EXT4);
  if (block_layer_ == nullptr) return;
  Request request = catalog_.start_request(writes ? Op::write : Op::read, file, event.time_ns);
  request.offset = Bytes{event.place};
  request.length = Bytes{event.length};
  request.flags = transfer_flags(event);
  block_layer_->add(request);
}

void Recorder::on_device_event(DeviceId device, const pc_event& event) {
  Request request{.device = device, .op = Op::sync};
  bool is_above = event.kind == PC_SYNC_DEVICE;
  bool is_below = event.kind == PC_BIO_FLUSH;
  if (event.kind == PC_OTHER_FLUSH) ++other_flushes_;
  if (event.kind == PC_METADATA_READ || event.kind == PC_METADATA_WRITE) {
    request = {.offset = Bytes{event.offset},
               .length = Bytes{event.length},
               .device = device,
               .op = event.kind == PC_METADATA_READ ? Op::read : Op::write,
               .flags = flag::kMetadata};
    is_above = (event.flags & PC_FILE_LAYER) != 0 && catalog_.device(device).filesystem != "btrfs";
    is_below = (event.flags & PC_BLOCK_LAYER) != 0;
  }
  if (is_above && file_layer_) file_layer_->add_for_device(request, event);
  if (is_below && block_layer_ != nullptr) {
    request.time_ns = catalog_.start_request(request.op, device, event.time_ns).time_ns;
    block_layer_->add(request);
  }
}

void Recorder::learn(TracedFile& file, const pc_event& event, bool moved) {
  if (!file_layer_) return;
  file.places.learn(catalog_.places_of(file), {event.offset, event.place, event.length}, moved);
}

TraceInfo Recorder::take_new_names() {
  TraceInfo news = catalog_.take_new_names();
  if (block_layer_ != nullptr) news.details["other_flushes"] = std::to_string(other_flushes_);
  return news;
}

}  // namespace postcache
