#include "tests/policies/random_context.h"

#include <array>

#include "tests/policies/random_traces.h"

namespace postcache::test {
namespace {

using model::Io;

constexpr int64_t kPageBytes = 4096;

class ContextDrawer {
 public:
  ContextDrawer(Random& random, bool keeps_data) : random_(random), keeps_data_(keeps_data) {
    for (int64_t file = 1; file < std::ssize(sizes_); ++file) {
      for (int64_t extents = 1 + below(file * 6); extents > 0; --extents) {
        const int64_t length = (1 + below(40)) * kPageBytes;
        ios.push_back({.offset = sizes_[file],
                       .length = length,
                       .file = file,
                       .note = random.chance(0.15) ? Io::hole : Io::extent});
        sizes_[file] += length;
      }
    }
  }

  void draw() {
    Stream& stream = streams_[random_.below(random_.below(streams_.size()) + 1)];
    if (stream.next.length == 0 || random_.chance(0.04)) reopen(stream);
    Io io = stream.next;
    io.time = time_ += 1 + below(3);
    int64_t& size = sizes_[io.file];
    io.kind = random_.chance(stream.writes) ? model::Step::write : model::Step::read;
    if (!stream.scans)
      io.offset =
          below(below(size / kPageBytes) + 1) * kPageBytes + (io.mapped ? 0 : below(2) * 700);
    const bool may_append = io.kind == model::Step::write && !io.mapped;
    if (io.offset > size || (io.offset == size && !may_append)) io.offset = 0;
    if (!may_append) io.length = std::min(io.length, size - io.offset);
    stream.next.offset = io.offset + (io.mapped ? stream.next.length : io.length);
    if (random_.chance(0.15)) return add_other(io, size);
    size = std::max(size, io.offset + io.length);
    ios.push_back(io);
  }

  model::Ios ios;

 private:
  struct Stream {
    Io next;
    double writes;
    bool scans;
  };

  int64_t below(int64_t bound) { return static_cast<int64_t>(random_.below(bound)); }

  void reopen(Stream& stream) {
    if (stream.next.open_file != 0) {
      ios.push_back(
          {.file = stream.next.file, .note = Io::close, .open_file = stream.next.open_file});
    }
    const bool mapped = random_.chance(0.35);
    const int64_t file = 1 + below(3);
    stream = {{.offset = below(2) * below(sizes_[file] / kPageBytes) * kPageBytes,
               .length = mapped ? (1 + below(2) * below(4)) * kPageBytes
                                : std::array{100, 1024, 4096, 4096, 8192, 16384, 90000}[below(7)],
               .file = file,
               .open_file = ++open_files_,
               .mapped = mapped,
               .code = mapped && random_.chance(0.3)},
              std::array{0.0, 0.0, 0.3, 0.9}[below(4)],
              random_.chance(0.5)};
  }

  // Advice, a sync, direct I/O or a punched hole, where `io` would have been.
  void add_other(Io io, int64_t size) {
    io.offset = std::min(io.offset / kPageBytes, size / kPageBytes - 1) * kPageBytes;
    io.length = kPageBytes;
    const int64_t choice = below(8);
    if (choice < 5) {
      io.note = static_cast<Io::Note>(Io::normal + choice);
      io.length *= 1 + below(std::min<int64_t>(50, (size - io.offset) / kPageBytes));
      io.kind = model::Step::read;
      return ios.push_back(io);
    }
    io.mapped = io.code = false;
    io.direct = choice == 5;
    if (choice == 6) io = {.kind = model::Step::sync, .time = io.time, .file = io.file};
    if (choice == 7) io.kind = model::Step::discard;
    ios.push_back(io);
    if (choice != 7 || keeps_data_) return;
    ios.push_back({.offset = io.offset, .length = kPageBytes, .file = io.file, .note = Io::hole});
  }

  Random& random_;
  bool keeps_data_;
  std::array<int64_t, 4> sizes_{};
  std::array<Stream, 3> streams_{};
  int64_t time_ = 0;
  int64_t open_files_ = 0;
};

// Calls `visit(file offset, place, length)` for the part of `io` in each extent.
template <class Visit>
void for_each_piece(const Io& io, const Visit& visit) {
  constexpr int64_t kExtentBytes = model::kExtentPages * kPageBytes;
  int64_t at = io.offset;
  do {
    const int64_t length = std::min(io.offset + io.length - at, kExtentBytes - at % kExtentBytes);
    const int64_t place = model::place_of(io.file, at / kPageBytes) * kPageBytes + at % kPageBytes;
    visit(Bytes(at), Bytes(length > 0 ? place : 0), Bytes(length));
    at += length;
  } while (at < io.offset + io.length);
}

}  // namespace

model::Ios random_ios_with_context(Random& random, size_t length, bool keeps_data) {
  ContextDrawer drawer(random, keeps_data);
  for (; length > 0; --length) drawer.draw();
  return drawer.ios;
}

MemoryReader with_context(const model::Ios& ios, const model::EngineFlags& machine) {
  Requests requests;
  std::vector<Origin> origins;
  std::vector<Annotation> annotations{
      {Annotation::Kernel{6, static_cast<uint32_t>(machine.release)}},
      {Annotation::Device{.largest_request = Bytes(machine.request_pages * kPageBytes)}}};
  std::map<int64_t, int64_t> sizes;
  for (const Io& io : ios) {
    const auto file = static_cast<FileId>(io.file);
    const auto open_file = static_cast<OpenFileId>(io.open_file);
    const auto note = [&](const auto& what) {
      annotations.push_back(
          {what, static_cast<uint64_t>(io.time), static_cast<uint32_t>(requests.size())});
    };
    const int64_t size = sizes[io.file] = std::max(sizes[io.file], io.offset + io.length);
    if (io.note == Io::none) {
      for_each_piece(io, [&](Bytes file_offset, Bytes place, Bytes length) {
        Request& request = requests.emplace_back(to_requests(model::Ios{io}).front());
        request.offset = place;
        request.length = length;
        if (io.mapped) request.flags |= flag::kMapped;
        origins.push_back(
            {.file_offset = file_offset, .open_file = open_file, .executable = io.code});
      });
    } else if (io.note == Io::extent || io.note == Io::hole) {
      note(Annotation::FileSize{file, Bytes(size), Bytes(kPageBytes << machine.folio_order)});
      for_each_piece(io, [&](Bytes file_offset, Bytes place, Bytes length) {
        note(Annotation::Extent{file, file_offset, 0, place, length, false, io.note == Io::hole});
      });
    } else if (io.note == Io::close) {
      note(Annotation::Close{open_file});
    } else {
      note(Annotation::Advice{static_cast<Annotation::Advice::Kind>(io.note - Io::normal),
                              io.mapped, file, open_file, kNoThread, Bytes(io.offset),
                              Bytes(io.length)});
    }
  }
  return {requests, origins, annotations};
}

}  // namespace postcache::test
