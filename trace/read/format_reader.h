#pragma once

#include <array>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "trace/read_options.h"
#include "trace/reader.h"

namespace postcache {

// What the readers of other programs' formats share. They log nothing, since detection runs them
// too: open_trace() tells the user what they found.
class FormatReader : public TraceReader {
 public:
  // Requests in a batch: few enough to stay in the processor's first cache.
  static constexpr size_t kBatch = 1024;

  struct Findings {
    // Why records were left out ("are ...", "have ..."), and how many.
    std::vector<std::pair<std::string_view, uint64_t>> skipped;
    uint64_t bad_records = 0;
    std::string first_bad;              // its place and its fault
    uint64_t other_records = 0;         // well formed, but no request
    uint64_t annotations = 0;           // records of context
    std::vector<std::string> header;    // the fields of the line above the first record
    std::vector<std::string> remarks;   // choices made in reading
    std::vector<std::string> warnings;  // choices that may well be wrong
  };

  FormatReader(std::string name, ReadOptions options)
      : name_(std::move(name)), options_(std::move(options)) {}

  Context context() const final { return {origins_, annotations_}; }
  const TraceInfo& info() const final { return info_; }
  // Its requests have no flags but these.
  virtual uint8_t possible_flags() const { return flag::kAll; }
  const Findings& findings() const { return findings_; }
  const ReadOptions& options() const { return options_; }
  const std::string& name() const { return name_; }

  // For the formats' parsers.

  TraceInfo& edit_info() { return info_; }
  // For a trace with context: each request's origin, and the annotations between, in order.
  void add_origin(const Origin& origin) { origins_.push_back(origin); }
  void add_annotation(const Annotation& annotation) {
    annotations_.push_back(
        {annotation.what, annotation.time_ns, static_cast<uint32_t>(origins_.size())});
  }
  void remark(std::string text) { findings_.remarks.push_back(std::move(text)); }
  void warn(std::string text) { findings_.warnings.push_back(std::move(text)); }
  // Counts events that the tracer says it missed.
  void count_lost(uint64_t events) {
    info_.lost_events += std::min(events, UINT64_MAX - info_.lost_events);
  }
  // Counts a record that is well formed but cannot be used. `why` is a literal.
  void skip(std::string_view why);
  // Counts a record that is by its nature no request.
  void pass_over() { ++findings_.other_records; }
  void count_annotation() { ++findings_.annotations; }
  // The id of the device called `device_name`. A new one gets `wanted` if that is free.
  DeviceId named_device(std::string_view device_name, uint64_t wanted = 0);
  // The id of the device called "MAJOR:MINOR".
  DeviceId kernel_device(uint64_t major, uint64_t minor);
  // The id of the device with this number. It is the number itself where that fits and is free;
  // otherwise the number is the device's name. A reader numbers all its devices, or none.
  DeviceId numbered_device(uint64_t number);
  // Of the numbers that numbered_device() has been given.
  bool is_own_id(uint64_t number) const { return number < own_ids_.size() && own_ids_[number]; }
  std::optional<DeviceId> other_id(uint64_t number) const;
  // Files are numbered from 1 as they appear.
  FileId named_file(std::string_view file_name);

 protected:
  // Throws Error unless bad records are to be skipped. `place` is such as "line 3".
  void bad_record(std::string_view place, std::string_view fault);

  void begin_batch() {
    origins_.clear();
    annotations_.clear();
  }

  Findings findings_;

 private:
  [[noreturn]] void refuse_more_devices() const;

  std::string name_;
  ReadOptions options_;
  TraceInfo info_;
  std::vector<Origin> origins_;
  std::vector<Annotation> annotations_;
  std::map<std::string, DeviceId, std::less<>> device_ids_;
  const std::pair<const std::string, DeviceId>* last_device_ = nullptr;
  std::map<std::pair<uint64_t, uint64_t>, DeviceId> kernel_devices_;
  DeviceId lowest_free_device_ = 0;
  DeviceId highest_free_device_ = UINT16_MAX;
  std::unordered_map<uint64_t, DeviceId> other_ids_;
  std::map<std::string, FileId, std::less<>> file_ids_;
  std::array<bool, size_t{UINT16_MAX} + 1> own_ids_{};
};

}  // namespace postcache
