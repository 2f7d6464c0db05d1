#pragma once

#include <deque>
#include <optional>
#include <unordered_map>

#include "capture/cursors.h"
#include "capture/extent_query.h"
#include "capture/mounts.h"
#include "capture/places.h"
#include "capture/probes.h"
#include "capture/trace_sink.h"

namespace postcache {

// Turns events into requests, and learns where files lie.
class Recorder final : public EventSink {
 public:
  struct Device {
    uint64_t number = 0;
    uint64_t bytes = 0;
    uint32_t block_size = 0;
    std::string filesystem;
    bool used = false;

    // "ext4 on 7:0"
    std::string name() const;
  };

  // The file layer gets provisional places, the block layer true ones. Either may be null.
  Recorder(TraceSink* file_layer, TraceSink* block_layer, bool keep_names);

  void on_file(const pc_file_event& event) override;
  void on_event(const pc_event& event) override;

  // Tells that every event before `time_ns` has been handed over.
  void caught_up(uint64_t time_ns);
  // Takes one short step in asking where files lie. Returns false if there was none to take.
  bool ask_for_extents();
  // Makes the next steps write back the files that may be dirty, and ask about them again.
  void plan_write_back();

  // The names of the devices and files that have appeared since the last call.
  TraceInfo take_new_names();

  const std::vector<Device>& devices() const { return devices_; }
  const std::vector<DevicePlaces>& places() const { return places_; }
  uint64_t events() const { return events_; }
  uint64_t files() const { return last_id_; }

 private:
  struct File {
    FileAddress address;
    FilePlaces places;
    Cursors cursors;
    FileId id = kNoFile;  // given at its first request
    DeviceId device = 0;
    bool is_directory = false;
    bool may_be_dirty = false;
  };

  // FIEMAP tells the state at a time that the events may not have reached.
  struct Answer {
    uint64_t time_ns;
    uint32_t file;
    std::vector<Extent> extents;
  };

  DeviceId device_of(const pc_file_event& event);
  Request start_request(Op op, DeviceId device, uint64_t time_ns);
  Request start_request(Op op, File& file, uint64_t time_ns);
  void on_device_event(const pc_event& event);
  void on_bio(File& file, const pc_event& event);
  void record_transfer(Op op, File& file, pc_event event);
  void record_range(Op op, File& file, const pc_event& event);
  void record_discard(File& file, uint64_t offset, uint64_t length, uint64_t time_ns);
  void learn(File& file, const Extent& extent);

  TraceSink* file_layer_;
  TraceSink* block_layer_;
  bool keep_names_;
  uint64_t start_ns_;
  uint64_t last_ns_ = 0;
  uint64_t events_ = 0;
  FileId last_id_ = kNoFile;
  TraceInfo new_names_;
  std::vector<Cursors::Range> claimed_;

  std::unordered_map<uint32_t, File> files_;  // the live ones, by the BPF programs' numbers
  std::vector<Device> devices_;
  std::vector<DevicePlaces> places_;
  std::map<uint64_t, DeviceId> mounted_;  // by number

  std::vector<MountEntry> mounts_ = read_mounts();
  FileOpener opener_;
  std::deque<uint32_t> to_ask_;  // the first is query_'s
  std::optional<ExtentQuery> query_;
  std::deque<Answer> answers_;
  bool writing_back_ = false;
};

}  // namespace postcache
