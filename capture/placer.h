#pragma once

#include <optional>
#include <vector>

#include "capture/places.h"
#include "capture/trace_sink.h"

namespace postcache {

// Bytes read and written, by where they were put.
struct PlacedBytes {
  uint64_t truly = 0;
  uint64_t unknown = 0;    // synthetic, as no true place was learnt
  uint64_t displaced = 0;  // synthetic, as another live page held the true place

  uint64_t synthetic() const { return unknown + displaced; }
};

// Copies a trace, turning its provisional places into true ones. A true place belongs to the first
// live page that a request or an extent puts there, until that page is discarded. The work grows
// with the number of ranges, and not with their lengths.
class Placer {
 public:
  Placer(const std::vector<DevicePlaces>& devices, TraceSink& output)
      : devices_(devices), claims_(devices.size()), output_(output) {}

  // Annotations that are placed beyond the requests come after them.
  // REQUIRES: each request has an origin. The pieces of one operation share a time, and no others
  // do.
  void place(std::span<const Request> requests, const Context& context);
  PlacedBytes finish();

 private:
  enum class Outcome : uint8_t { truly, unknown, displaced };
  struct Part {
    uint64_t provisional;
    uint64_t place;
    uint64_t length;
    Outcome outcome;
  };
  struct Claims {
    RangeMap settled;   // provisional places onto true ones, or onto themselves if displaced
    RangeMap occupied;  // true places, onto themselves
  };
  struct Piece {
    Request request;
    Origin origin;
  };

  // These replace and add to `parts_`. Without `claim`, they only look.
  void resolve(DeviceId device, uint64_t start, uint64_t end, bool claim);
  void resolve_unsettled(DeviceId device, const Part& truth, bool claim);
  void release(const Request& discard);

  void place(const Request& request, const Origin& origin);
  void place(const Annotation& annotation);
  void append(const Piece& piece);
  void flush();

  const std::vector<DevicePlaces>& devices_;
  std::vector<Claims> claims_;
  TraceSink& output_;
  std::vector<Part> parts_;
  std::optional<Piece> last_;  // held back, since the next piece may join it
  PlacedBytes bytes_;
};

}  // namespace postcache
