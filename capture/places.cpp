#include "capture/places.h"

#include <bit>

namespace postcache {
namespace {

constexpr Bytes kLargestReserve{16 << 20};

}  // namespace

RangeMap::Piece FilePlaces::provide(DevicePlaces& device, uint64_t start, uint64_t end) {
  end_ = std::max(end_, page_ceiling(end));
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

std::vector<FilePlaces::Piece> FilePlaces::whole_pages(uint64_t start, uint64_t end) const {
  std::vector<Piece> pieces;
  places_.for_each(page_ceiling(start), std::min(page_floor(end), end_),
                   [&](uint64_t at, RangeMap::Piece piece) {
                     if (piece.target) pieces.push_back({at, *piece.target, piece.length});
                   });
  return pieces;
}

std::vector<FilePlaces::Piece> FilePlaces::discard(uint64_t start, uint64_t end) {
  std::vector<Piece> pieces = whole_pages(start, end);
  places_.erase(page_ceiling(start), page_floor(end));
  if (page_floor(end) >= end_) end_ = std::min(end_, page_ceiling(start));
  return pieces;
}

void FilePlaces::learn(DevicePlaces& device, Piece truth, bool moved) {
  // Direct I/O may cover part of a block, but a block lies in one piece.
  const uint64_t lead = truth.offset % device.block_size;
  truth = {truth.offset - lead, truth.place - lead,
           round_up(Bytes{lead + truth.length}, Bytes{device.block_size}).count};
  if (truth.place % device.block_size != 0 || truth.place >= device.first_provisional ||
      truth.length > device.first_provisional - truth.place) {
    return;
  }
  touch(device, truth.offset, truth.offset + truth.length, [&](const Piece& piece) {
    const uint64_t end = piece.place + piece.length;
    if (moved) device.true_places.erase(piece.place, end);
    device.true_places.fill(piece.place, end, truth.place + (piece.offset - truth.offset));
  });
}

void FilePlaces::learn_unwritten(DevicePlaces& device, uint64_t start, uint64_t end) const {
  for (const Piece& piece : whole_pages(start, end)) {
    device.empty.fill(piece.place, piece.place + piece.length, piece.place);
  }
}

void FilePlaces::learn_hole(DevicePlaces& device, uint64_t start, uint64_t end) const {
  for (const Piece& piece : whole_pages(start, end)) {
    device.true_places.for_each(piece.place, piece.place + piece.length,
                                [&](uint64_t at, RangeMap::Piece part) {
                                  if (!part.target) device.empty.fill(at, at + part.length, at);
                                });
  }
}

}  // namespace postcache
