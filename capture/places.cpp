#include "capture/places.h"

#include <bit>

namespace postcache {
namespace {

constexpr Bytes kLargestReserve{16 << 20};

// Marks a piece that is not the last of its operation.
void mark_as_continued(Request& piece) {
  switch (piece.op) {
    case Op::sync:  // the drive is flushed once, after the last piece
      piece.flags |= flag::kNoFlush;
      break;
    case Op::read:
    case Op::write:
    case Op::discard:
      break;
  }
}

void append_piece(const Request& piece, std::vector<Request>& output) {
  if (!output.empty() && output.back().time_ns == piece.time_ns && output.back().op == piece.op &&
      output.back().device == piece.device) {
    Request& last = output.back();
    if (last.end() == piece.offset && last.flags == piece.flags) {
      last.length += piece.length;
      return;
    }
    mark_as_continued(last);
  }
  output.push_back(piece);
}

}  // namespace

RangeMap::Piece FilePlaces::provide(DevicePlaces& device, uint64_t start, uint64_t end) {
  end_ = std::max(end_, round_up(Bytes{end}, kDefaultPageSize).count);
  if (const RangeMap::Piece piece = places_.piece_at(start, end); piece.target) return piece;
  // Places are reserved in runs that grow with the file, so that scattered touches need few ranges.
  const Bytes run = std::clamp(Bytes{std::bit_ceil(end)}, kDefaultPageSize, kLargestReserve);
  places_.for_each(round_down(Bytes{start}, run).count, round_up(Bytes{end}, run).count,
                   [&](uint64_t at, RangeMap::Piece piece) {
                     if (piece.target) return;
                     places_.fill(at, at + piece.length, device.next_provisional);
                     device.next_provisional += piece.length;
                   });
  return places_.piece_at(start, end);
}

void FilePlaces::learn(DevicePlaces& device, uint64_t offset, uint64_t length,
                       uint64_t true_place) {
  // Direct I/O may cover part of a block, but a block lies in one piece.
  const uint64_t lead = offset % device.block_size;
  length = round_up(Bytes{lead + length}, Bytes{device.block_size}).count;
  true_place -= lead;
  if (true_place % device.block_size != 0 || true_place >= device.first_provisional ||
      length > device.first_provisional - true_place) {
    return;
  }
  touch(device, offset - lead, offset - lead + length, [&](uint64_t place, uint64_t bytes) {
    device.true_places.fill(place, place + bytes, true_place);
    true_place += bytes;
  });
}

bool Placer::claim(const Request& request, uint64_t provisional_block, uint64_t true_block) {
  Claims& claims = claims_[request.device];
  const bool granted = claims.granted.contains(provisional_block);
  const bool may_have_it = granted || (!claims.refused.contains(provisional_block) &&
                                       !claims.occupied.contains(true_block));
  switch (request.op) {
    case Op::read:
    case Op::write:
      if (granted) break;
      (may_have_it ? claims.granted : claims.refused).insert(provisional_block);
      if (may_have_it) claims.occupied.insert(true_block);
      break;
    case Op::discard:
      if (granted) claims.occupied.erase(true_block);
      break;
    case Op::sync:
      break;
  }
  return may_have_it;
}

void Placer::place(const Request& request, std::vector<Request>& output) {
  if (!request.has(flag::kSynthetic)) {
    if (request.moves_data()) bytes_.truly += request.length.count;
    output.push_back(request);
    return;
  }
  const auto put = [&](uint64_t place, uint64_t length, uint64_t& tally) {
    Request piece = request;
    piece.offset = Bytes{place};
    piece.length = Bytes{length};
    if (&tally == &bytes_.truly) piece.flags &= static_cast<uint8_t>(~flag::kSynthetic);
    if (request.moves_data()) tally += length;
    append_piece(piece, output);
  };
  const DevicePlaces& device = devices_[request.device];
  const uint64_t block = device.block_size;
  device.true_places.for_each(request.offset.count, request.end().count,
                              [&](uint64_t start, RangeMap::Piece piece) {
                                if (!piece.target) return put(start, piece.length, bytes_.unknown);
                                for (uint64_t at = start, end = start + piece.length; at < end;) {
                                  const uint64_t length = std::min(end - at, block - at % block);
                                  const uint64_t true_place = *piece.target + (at - start);
                                  if (claim(request, at / block, true_place / block)) {
                                    put(true_place, length, bytes_.truly);
                                  } else {
                                    put(at, length, bytes_.displaced);
                                  }
                                  at += length;
                                }
                              });
}

}  // namespace postcache
