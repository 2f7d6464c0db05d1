#include "trace/writers/formats.h"

namespace postcache {
namespace {

class MqsimWriter final : public LineWriter {
 public:
  using LineWriter::LineWriter;

  void write(std::span<const Request> requests) override {
    for (const Request& request : requests) {
      const auto direction = omissions_.keep_transfer(request, kSectorSize);
      if (!direction) continue;
      const uint64_t first = request.offset / kSectorSize;
      const uint64_t end = round_up(request.end(), kSectorSize) / kSectorSize;
      line(request.time_ns, ' ', uint64_t{request.device}, ' ', first, ' ', end - first, ' ',
           direction == Direction::write ? '0' : '1');
    }
  }
};

}  // namespace

std::unique_ptr<TraceWriter> make_mqsim_writer(OutputFile file, const WriteOptions& /*options*/) {
  return std::make_unique<MqsimWriter>(std::move(file));
}

}  // namespace postcache
