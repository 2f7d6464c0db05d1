#include "capture/placer.h"

namespace postcache {
namespace {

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

}  // namespace

void Placer::place(std::span<const Request> requests, const Context& context) {
  auto annotation = context.annotations.begin();
  for (size_t i = 0; i <= requests.size(); ++i) {
    const bool is_end = i == requests.size();
    while (annotation != context.annotations.end() && (is_end || annotation->position <= i)) {
      place(*annotation++);
    }
    if (!is_end) place(requests[i], context.origins[i]);
  }
}

PlacedBytes Placer::finish() {
  flush();
  return bytes_;
}

void Placer::resolve(DeviceId device, uint64_t start, uint64_t end, bool claim) {
  parts_.clear();
  claims_[device].settled.for_each(start, end, [&](uint64_t at, RangeMap::Piece settled) {
    if (settled.target) {
      const Outcome outcome = *settled.target == at ? Outcome::displaced : Outcome::truly;
      return parts_.push_back({at, *settled.target, settled.length, outcome});
    }
    devices_[device].true_places.for_each(
        at, at + settled.length, [&](uint64_t from, RangeMap::Piece truth) {
          if (!truth.target) return parts_.push_back({from, from, truth.length, Outcome::unknown});
          resolve_unsettled(device, {from, *truth.target, truth.length, Outcome::truly}, claim);
        });
  });
}

void Placer::resolve_unsettled(DeviceId device, const Part& truth, bool claim) {
  Claims& claims = claims_[device];
  const Bytes block{devices_[device].block_size};
  claims.occupied.for_each(
      truth.place, truth.place + truth.length, [&](uint64_t place, RangeMap::Piece holder) {
        const uint64_t provisional = truth.provisional + (place - truth.place);
        const Part part = holder.target
                              ? Part{provisional, provisional, holder.length, Outcome::displaced}
                              : Part{provisional, place, holder.length, Outcome::truly};
        parts_.push_back(part);
        if (!claim) return;
        const uint64_t lead = provisional % block.count;
        const uint64_t length = round_up(Bytes{lead + part.length}, block).count;
        claims.settled.fill(provisional - lead, provisional - lead + length, part.place - lead);
        if (!holder.target) claims.occupied.fill(place - lead, place - lead + length, place - lead);
      });
}

void Placer::release(const Request& discard) {
  Claims& claims = claims_[discard.device];
  claims.settled.for_each(discard.offset.count, discard.end().count,
                          [&](uint64_t /*at*/, RangeMap::Piece piece) {
                            if (piece.target)
                              claims.occupied.erase(*piece.target, *piece.target + piece.length);
                          });
  claims.settled.erase(discard.offset.count, discard.end().count);
}

void Placer::place(const Request& request, const Origin& origin) {
  if (!request.has(flag::kSynthetic)) {
    if (request.moves_data()) bytes_.truly += request.length.count;
    flush();
    return output_.add(request, origin);
  }
  resolve(request.device, request.offset.count, request.end().count, request.moves_data());
  for (const Part& part : parts_) {
    Piece piece{request, origin};
    piece.request.offset = Bytes{part.place};
    piece.request.length = Bytes{part.length};
    piece.origin.file_offset += Bytes{part.provisional} - request.offset;
    const uint64_t moved = request.moves_data() ? part.length : 0;
    switch (part.outcome) {
      case Outcome::truly:
        piece.request.flags &= static_cast<uint8_t>(~flag::kSynthetic);
        bytes_.truly += moved;
        break;
      case Outcome::unknown:
        bytes_.unknown += moved;
        break;
      case Outcome::displaced:
        bytes_.displaced += moved;
        break;
    }
    append(piece);
  }
  switch (request.op) {
    case Op::discard:
      return release(request);
    case Op::read:
    case Op::write:
    case Op::sync:
      break;
  }
}

void Placer::place(const Annotation& annotation) {
  flush();
  const auto* whole = std::get_if<Annotation::Extent>(&annotation.what);
  if (whole == nullptr) return output_.add(annotation);
  resolve(whole->device, whole->offset.count, (whole->offset + whole->length).count, true);
  for (const Part& part : parts_) {
    const auto add = [&](uint64_t at, RangeMap::Piece piece) {
      Annotation::Extent extent = *whole;
      extent.file_offset += Bytes{at} - whole->offset;
      extent.offset = Bytes{part.place + (at - part.provisional)};
      extent.length = Bytes{piece.length};
      extent.synthetic = part.outcome != Outcome::truly;
      extent.empty = whole->empty || piece.target.has_value();
      output_.add(Annotation{extent, annotation.time_ns});
    };
    devices_[whole->device].empty.for_each(part.provisional, part.provisional + part.length, add);
  }
}

void Placer::append(const Piece& piece) {
  if (last_ && last_->request.time_ns == piece.request.time_ns) {
    Request& last = last_->request;
    if (last.end() == piece.request.offset && last.flags == piece.request.flags &&
        last_->origin.file_offset + last.length == piece.origin.file_offset) {
      last.length += piece.request.length;
      return;
    }
    mark_as_continued(last);
  }
  flush();
  last_ = piece;
}

void Placer::flush() {
  if (last_) output_.add(last_->request, last_->origin);
  last_.reset();
}

}  // namespace postcache
