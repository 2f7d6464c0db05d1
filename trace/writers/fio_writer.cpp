#include <map>

#include "base/error.h"
#include "trace/writers/formats.h"

namespace postcache {
namespace {

// fio's iolog, version 3: microseconds, file, action, offset and length.
class FioWriter final : public LineWriter {
 public:
  FioWriter(OutputFile file, std::string target)
      : LineWriter(std::move(file)), target_(std::move(target)) {
    line("fio version 3 iolog");
  }

  void write(std::span<const Request> requests) override {
    for (const Request& request : requests) write_request(request);
  }

  void finish(const TraceInfo& info) override {
    for (const auto& entry : names_) line(now_us_, ' ', entry.second, " close");
    LineWriter::finish(info);
  }

 private:
  // fio reads a length into 32 bits, and Linux moves under 2 GiB in a call.
  static constexpr Bytes kLongest{1 << 30};

  void write_request(const Request& request) {
    switch (request.op) {
      case Op::read:
      case Op::write:
        return write_transfer(request);
      case Op::sync:
        return write_sync(request);
      case Op::discard:  // fio 3.33 cannot read the action "trim"
        return omissions_.count(Omissions::discards);
    }
  }

  void write_sync(const Request& request) {
    omissions_.count_file_and_flags(request);
    omissions_.count(Omissions::sync_ranges, request.length != Bytes{0});
    const std::string& name = advance_to(request);
    line(now_us_, ' ', name, " sync 0 0");
  }

  void write_transfer(const Request& request) {
    if (!omissions_.keep_transfer(request, Bytes{1})) return;
    const std::string& name = advance_to(request);
    const std::string_view action = op_name(request.op);
    for (Bytes at = request.offset; at < request.end();) {
      const Bytes left = request.end() - at;
      // Cutting at a multiple of kLongest splits no page.
      const Bytes length = left <= kLongest ? left : kLongest - at % kLongest;
      line(now_us_, ' ', name, ' ', action, ' ', at.count, ' ', length.count);
      at += length;
    }
  }

  // Moves the clock to the request, and returns the name of its device's file, which is then open.
  const std::string& advance_to(const Request& request) {
    now_us_ = clock_.elapsed_ns(request, omissions_) / 1000;
    const auto [entry, is_new] = names_.try_emplace(request.device);
    std::string& name = entry->second;
    if (!is_new) return name;
    // With the dot, a second device of /dev/sdb is not its partition /dev/sdb1.
    name = names_.size() == 1 ? target_ : fmt::format("{}.{}", target_, request.device);
    line(now_us_, ' ', name, " add");
    line(now_us_, ' ', name, " open");
    return name;
  }

  std::string target_;
  std::map<DeviceId, std::string> names_;
  RelativeClock clock_;
  uint64_t now_us_ = 0;
};

}  // namespace

std::unique_ptr<TraceWriter> make_fio_writer(OutputFile file, const WriteOptions& options) {
  constexpr size_t kLongestName = 240;  // fio reads 256 bytes, and a device's number may follow
  const std::string& name = options.fio_file;
  if (name.empty() || name.size() > kLongestName ||
      name.find_first_of(" \t\n\v\f\r") != std::string::npos) {
    fail_usage("--fio-file: fio cannot read the name '{}'; give 1 to {} bytes without white space",
               name, kLongestName);
  }
  return std::make_unique<FioWriter>(std::move(file), name);
}

}  // namespace postcache
