#pragma once

// The writers of other programs' formats, and what they share.

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "trace/writers/writers.h"

namespace postcache {

std::unique_ptr<TraceWriter> make_csv_writer(OutputFile file, const WriteOptions& options);
std::unique_ptr<TraceWriter> make_context_csv_writer(OutputFile file, const TraceInfo& info);
std::unique_ptr<TraceWriter> make_sectors_writer(OutputFile file, const WriteOptions& options);
std::unique_ptr<TraceWriter> make_fio_writer(OutputFile file, const WriteOptions& options);
std::unique_ptr<TraceWriter> make_mqsim_writer(OutputFile file, const WriteOptions& options);
std::unique_ptr<TraceWriter> make_oracle_general_writer(OutputFile file,
                                                        const WriteOptions& options);

enum class Direction : uint8_t { read, write };

// Counts what a format cannot hold.
class Omissions {
 public:
  enum Kind {
    syncs,
    discards,
    empty_requests,
    writes,
    unaligned,
    sync_ranges,
    times,
    early_times,
    files,
    flags,
    moved_devices,
    kKinds,
  };

  void count(Kind kind, bool happened = true) { counts_[kind] += happened ? 1 : 0; }
  void count_file_and_flags(const Request& request) {
    count(files, request.file != kNoFile);
    count(flags, request.flags != 0);
  }
  // For formats of reads and writes alone, in whole `unit`s. Returns which of the two `request` is
  // to be written as, or nothing if it is left out. REQUIRES: `unit` is a power of two.
  std::optional<Direction> keep_transfer(const Request& request, Bytes unit) {
    switch (request.op) {
      case Op::read:
        return keep_unless_empty(request, unit, Direction::read);
      case Op::write:
        return keep_unless_empty(request, unit, Direction::write);
      case Op::sync:
        count(syncs);
        break;
      case Op::discard:
        count(discards);
        break;
    }
    return std::nullopt;
  }

  void hold_context() { holds_context_ = true; }

  // Logs one warning, unless nothing was lost.
  void report(const std::string& path, const TraceInfo& info) const;

 private:
  std::optional<Direction> keep_unless_empty(const Request& request, Bytes unit,
                                             Direction direction) {
    if (request.length == Bytes{0}) {
      count(empty_requests);
      return std::nullopt;
    }
    count(unaligned, ((request.offset.count | request.length.count) & (unit.count - 1)) != 0);
    count_file_and_flags(request);
    return direction;
  }

  std::array<uint64_t, kKinds> counts_{};
  bool holds_context_ = false;
};

// For formats whose clock starts at the first request and never goes back.
class RelativeClock {
 public:
  uint64_t elapsed_ns(const Request& request, Omissions& omissions) {
    if (!started_) start_ = request.time_ns;
    started_ = true;
    omissions.count(Omissions::early_times, request.time_ns < latest_);
    latest_ = std::max(latest_, request.time_ns);
    return latest_ - start_;
  }

 private:
  bool started_ = false;
  uint64_t start_ = 0;
  uint64_t latest_ = 0;
};

// A format of text lines.
class LineWriter : public TraceWriter {
 public:
  explicit LineWriter(OutputFile file) : file_(std::move(file)) {}
  void finish(const TraceInfo& info) override;

 protected:
  // Writes numbers, characters and strings, of at most kLongestLine bytes in all, and a newline.
  // Flattened, or the linker may pick a copy of to_chars from a unit that is not optimised.
  template <class... Parts>
  [[gnu::flatten]] void line(const Parts&... parts) {
    char* at = buffer_.data() + used_;
    ((at = put(at, parts)), ...);
    *at++ = '\n';
    used_ = at - buffer_.data();
    if (used_ + kLongestLine >= buffer_.size()) flush();
  }
  const std::string& path() const { return file_.path(); }

  Omissions omissions_;

 private:
  static constexpr size_t kLongestLine = 1024;

  static char* put(char* at, uint64_t number) { return std::to_chars(at, at + 20, number).ptr; }
  static char* put(char* at, std::string_view text) { return at + text.copy(at, text.size()); }
  static char* put(char* at, char character) {
    *at = character;
    return at + 1;
  }
  void flush();

  OutputFile file_;
  std::vector<char> buffer_ = std::vector<char>(256 << 10);
  size_t used_ = 0;
};

}  // namespace postcache
