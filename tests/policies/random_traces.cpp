#include "tests/policies/random_traces.h"

#include <array>

namespace postcache::test {
namespace {

using model::Step;

constexpr std::array kOpOfKind{Op::read, Op::write, Op::sync, Op::discard};

void add_phase(Random& random, int64_t capacity, model::Steps& steps) {
  const auto below = [&](int64_t bound) { return static_cast<int64_t>(random.below(bound)); };
  const int64_t span = capacity + 2 + below(2 * capacity + 4);
  const int64_t first = below(3) * below(capacity + 30);
  const int64_t pattern = below(6);
  const double writes = std::array{0.0, 0.2, 0.6, 1.0}[below(4)];
  const double events = std::array{0.0, 0.01, 0.08}[below(3)];
  for (int64_t i = 30 + below(4 * capacity + 40); i > 0; --i) {
    const std::array offsets{below(span), below(below(span) + 1), below(below(below(span) + 1) + 1),
                             i % span,    span - i % span,        below(span) * 37};
    const int64_t page = first + offsets[random.chance(0.97) ? pattern : 1];
    steps.push_back({random.chance(writes) ? Step::write : Step::read, page});
    if (random.chance(events)) steps.push_back({Step::sync, first + below(span), 1 + below(span)});
    if (random.chance(events)) steps.push_back({Step::discard, first + below(span), 1 + below(3)});
  }
}

// Now and then, something other than cached data.
void vary_kind(Random& random, model::Io& io) {
  const uint64_t draw = random.below(100);
  io.direct = draw < 4;
  io.metadata = draw == 4;
  if (draw >= 5 && draw < 9) io.kind = Step::discard, io.length *= 2;
  if (draw < 9 || draw >= 14) return;
  io.kind = Step::sync;
  io.no_flush = random.chance(0.2);
  if (random.chance(0.7)) io.offset = io.length = 0;
  if (random.chance(0.2)) io.file = 0;
}

}  // namespace

model::Ios random_ios(Random& random, size_t length) {
  const auto below = [&](int64_t bound) { return static_cast<int64_t>(random.below(bound)); };
  constexpr int64_t kFileBytes = 40 * 4096;
  struct Stream {
    model::Io next;
    double writes;
    bool scans;
  };
  std::array<Stream, 3> streams{};
  model::Ios ios;
  for (int64_t time = 0; ios.size() < length; time += below(4)) {
    Stream& stream = streams[random.below(random.below(streams.size()) + 1)];
    if (stream.next.length == 0 || random.chance(0.04)) {
      const int64_t file = below(4);
      stream = {{.offset = file * kFileBytes + below(2) * below(kFileBytes / 512) * 512,
                 .length = std::array{100, 1024, 4096, 4096, 6000, 16384, 50000}[below(7)],
                 .file = file,
                 .device = random.chance(0.2) ? 1 : 0},
                std::array{0.0, 0.0, 0.3, 0.9}[below(4)],
                random.chance(0.6)};
    }
    model::Io io = stream.next;
    io.kind = random.chance(stream.writes) ? Step::write : Step::read;
    io.time = random.chance(0.03) ? below(time + 1) : time;
    if (stream.scans) stream.next.offset += io.length;
    if (!stream.scans) io.offset += below(below(30) + 1) * (random.chance(0.8) ? 4096 : 700);
    if (random.chance(0.01)) io.length = 0;
    vary_kind(random, io);
    ios.push_back(io);
  }
  return ios;
}

Requests to_requests(const model::Ios& ios) {
  Requests requests;
  for (const model::Io& io : ios) {
    requests.push_back({.time_ns = static_cast<uint64_t>(io.time),
                        .offset = Bytes(io.offset),
                        .length = Bytes(io.length),
                        .file = static_cast<FileId>(io.file),
                        .device = static_cast<DeviceId>(io.device),
                        .op = kOpOfKind[io.kind],
                        .flags = static_cast<uint8_t>((io.direct ? flag::kDirect : 0) |
                                                      (io.metadata ? flag::kMetadata : 0) |
                                                      (io.no_flush ? flag::kNoFlush : 0))});
  }
  return requests;
}

model::Steps random_steps(Random& random, int64_t capacity, size_t length) {
  model::Steps steps;
  while (steps.size() < length) add_phase(random, capacity, steps);
  steps.resize(length);
  return steps;
}

Requests to_requests(const model::Steps& steps) {
  Requests requests;
  for (const Step& step : steps)
    requests.push_back(page_request(kOpOfKind[step.kind], step.page, step.pages));
  return requests;
}

model::Steps to_steps(const Requests& requests) {
  const auto pages = [](Bytes bytes) { return static_cast<int64_t>(bytes.count / 4096); };
  model::Steps steps;
  for (const Request& request : requests) {
    const auto kind = std::find(kOpOfKind.begin(), kOpOfKind.end(), request.op) - kOpOfKind.begin();
    steps.push_back({static_cast<Step::Kind>(kind), pages(request.offset), pages(request.length)});
  }
  return steps;
}

}  // namespace postcache::test
