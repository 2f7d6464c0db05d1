#include "capture/file_layer.h"

#include <sys/utsname.h>

#include <charconv>
#include <cstring>

namespace postcache {
namespace {

Annotation::Kernel running_kernel() {
  utsname system{};
  uname(&system);
  const char* end = system.release + std::strlen(system.release);
  Annotation::Kernel kernel;
  const char* dot = std::from_chars(system.release, end, kernel.major).ptr;
  if (dot != end) std::from_chars(dot + 1, end, kernel.minor);
  return kernel;
}

BlockRange pages_overlapping(uint64_t start, uint64_t end) {
  return {start / kDefaultPageSize.count, page_ceiling(end) / kDefaultPageSize.count};
}

// Takes the members that lie in `range` out of `pages`, and returns them.
std::vector<BlockRange> take_runs(BlockSet& pages, BlockRange range) {
  std::vector<BlockRange> runs;
  while (const std::optional<BlockRange> run = pages.next_run(range.first, range.end)) {
    runs.push_back(*run);
    for (uint64_t page = run->first; page < run->end; ++page) pages.erase(page);
    range.first = run->end;
  }
  if (pages.size() == 0 && !runs.empty()) pages = {};
  return runs;
}

}  // namespace

FileLayer::FileLayer(Catalog& catalog, Surveyor& surveyor, TraceSink& trace, bool every_process)
    : catalog_(catalog),
      trace_(trace),
      actors_(catalog, trace, every_process),
      outline_(catalog, surveyor, trace) {
  trace_.add(Annotation{running_kernel()});
}

void FileLayer::add_piece(Request request, Origin origin, const FilePlaces::Piece& piece) {
  request.offset = Bytes{piece.place};
  request.length = Bytes{piece.length};
  request.flags |= flag::kSynthetic;
  // A sparse file on XFS may reach further than a trace can say.
  origin.file_offset = std::min(Bytes{piece.offset}, kMaxOffset - request.length);
  trace_.add(request, origin);
}

void FileLayer::add_range(TracedFile& file, const Request& request, const Origin& origin,
                          uint64_t start, uint64_t end) {
  file.places.touch(catalog_.places_of(file), start, end,
                    [&](const FilePlaces::Piece& piece) { add_piece(request, origin, piece); });
}

void FileLayer::open(TracedFile& file, const pc_event& event) {
  actors_.close_earlier(event);
  outline_.after_open(file, event);
}

void FileLayer::transfer(Op op, TracedFile& file, const pc_event& event) {
  if (event.place == 0) return transfer_range(op, file, event);
  file.cursors.claim(event.place, {event.offset, event.offset + event.length}, claimed_);
  pc_event part = event;
  for (const auto& [start, end] : claimed_) {
    part.offset = start;
    part.length = end - start;
    transfer_range(op, file, part);
  }
}

void FileLayer::transfer_range(Op op, TracedFile& file, const pc_event& event) {
  const bool writes = event.kind == PC_WRITE;
  writes ? outline_.before_write(file, event) : outline_.before_use(file, event);
  const Origin origin = actors_.origin_of_transfer(file, event);
  const uint64_t end = event.offset + event.length;
  Request request = catalog_.start_request(op, file, event.time_ns);
  request.flags = transfer_flags(event);
  add_range(file, request, origin, event.offset, end);
  if ((event.flags & PC_THEN_SYNC) != 0) {
    add_range(file, catalog_.start_request(Op::sync, file, event.time_ns), origin, event.offset,
              end);
  } else if (writes) {
    file.unsynced_pages.insert(pages_overlapping(event.offset, end));
  }
}

// A range may be a whole mapping of many extents, so only what may be dirty in it is named.
void FileLayer::sync(TracedFile& file, const pc_event& event) {
  // Only a range needs the extents to be up to date.
  event.length == 0 ? outline_.introduce(file, event.time_ns) : outline_.before_use(file, event);
  const Origin origin = actors_.origin_of(event);
  Request request = catalog_.start_request(Op::sync, file, event.time_ns);
  if ((event.flags & PC_NO_FLUSH) != 0) request.flags = flag::kNoFlush;
  if (event.length == 0) {
    file.unsynced_pages = {};
    return trace_.add(request, origin);
  }
  const uint64_t end = event.offset + event.length;
  const BlockRange pages = pages_overlapping(event.offset, end);
  std::vector<BlockRange> runs = take_runs(file.unsynced_pages, pages);
  // One request for the whole file then does the same, however many extents the pages lie in.
  const bool is_whole = event.offset == 0 && end >= file.size;
  if (is_whole || (runs.size() > 1 && file.unsynced_pages.size() == 0)) {
    file.unsynced_pages = {};
    return trace_.add(request, origin);
  }
  // The drive is flushed all the same, and a sync without a range would stand for the whole file.
  if (runs.empty()) runs.push_back({pages.first, pages.first + 1});
  for (const BlockRange& run : runs) {
    add_range(file, request, origin,
              std::max<uint64_t>(run.first * kDefaultPageSize.count, event.offset),
              std::min(run.end * kDefaultPageSize.count, end));
  }
}

void FileLayer::advise(TracedFile& file, const pc_event& event) {
  outline_.before_use(file, event);
  actors_.advise(file, event);
}

void FileLayer::write_back(const TracedFile& file, const pc_event& event) {
  if (file.id == kNoFile) return;  // the trace has not written it
  trace_.add({Annotation::WriteBack{file.id}, catalog_.trace_time(event.time_ns)});
}

void FileLayer::grow(TracedFile& file, const pc_event& event) {
  outline_.grow_empty(file, event.offset, event.time_ns);
}

void FileLayer::add_discards(TracedFile& file, const std::vector<FilePlaces::Piece>& pieces,
                             const pc_event& event) {
  if (pieces.empty()) return;
  outline_.introduce(file, event.time_ns);
  const Origin origin = actors_.origin_of(event);
  const Request request = catalog_.start_request(Op::discard, file, event.time_ns);
  for (const FilePlaces::Piece& piece : pieces) add_piece(request, origin, piece);
  take_runs(file.unsynced_pages,
            pages_overlapping(pieces.front().offset, pieces.back().offset + pieces.back().length));
}

void FileLayer::discard(TracedFile& file, const pc_event& event) {
  const uint64_t end = event.offset + event.length;
  if (event.length == PC_TO_END) file.cursors.forget_end();
  if ((event.flags & PC_REFILLED) != 0) {
    // The places of a file that is first seen now may be those of its new data.
    const auto pieces = file.places.discard(event.offset, page_ceiling(end));
    if (file.is_introduced) add_discards(file, pieces, event);
    outline_.after_refill(file, event);
  } else if (event.length == PC_TO_END) {
    // If the trace first names the file now, its extents need cover only what is left.
    if (!file.is_introduced) outline_.after_cut(file, event);
    add_discards(file, file.places.discard(event.offset, end), event);
    outline_.after_cut(file, event);
  } else {
    outline_.introduce(file, event.time_ns);
    add_discards(file, file.places.discard(event.offset, end), event);
    outline_.after_punch(file, event);
  }
}

void FileLayer::remove(TracedFile& file, pc_event event) {
  file.places.touch(catalog_.places_of(file), 0, event.length, [](const FilePlaces::Piece&) {});
  event.length = PC_TO_END;
  discard(file, event);
}

void FileLayer::add_for_device(Request request, const pc_event& event) {
  outline_.introduce(request.device, event.time_ns);
  const Origin origin = actors_.origin_of(event);
  request.time_ns = catalog_.start_request(request.op, request.device, event.time_ns).time_ns;
  trace_.add(request, origin);
}

}  // namespace postcache
