#pragma once

#include <cstdint>
#include <string_view>

#include "base/units.h"

namespace postcache {

// Code that treats the kinds differently does so in a switch without `default`. A new kind then
// fails to compile wherever it needs a decision.
enum class Op : uint8_t {
  read,
  write,
  // Dirty data must reach the drive, whose own cache is then flushed. With a length, the dirty
  // data in that range; else all of `file`; with neither, all of `device`.
  sync,
  // The data in the range is no longer wanted.
  discard,
};

constexpr std::string_view op_name(Op op) {
  switch (op) {
    case Op::read:
      return "read";
    case Op::write:
      return "write";
    case Op::sync:
      return "sync";
    case Op::discard:
      return "discard";
  }
  return "unknown";
}

// The bits of Request::flags.
namespace flag {
inline constexpr uint8_t kDirect = 1;     // bypasses the page cache
inline constexpr uint8_t kMapped = 2;     // a page fault on a mapped file
inline constexpr uint8_t kSynthetic = 4;  // the data had no known place, so it was given one
inline constexpr uint8_t kMetadata = 8;   // a filesystem's own block
inline constexpr uint8_t kNoFlush = 16;   // a sync that writes back but does not flush the drive
inline constexpr uint8_t kAll = 31;
}  // namespace flag

using FileId = uint32_t;
inline constexpr FileId kNoFile = 0;

// Each device of a trace is an address space of its own.
using DeviceId = uint16_t;

// No request ends past this, so sums of offsets and lengths cannot overflow.
inline constexpr Bytes kMaxOffset{1ULL << 60};

struct Request {
  uint64_t time_ns = 0;  // on the trace's own clock; 0 throughout where it has none
  Bytes offset;          // on the device
  Bytes length;
  FileId file = kNoFile;
  DeviceId device = 0;
  Op op = Op::read;
  uint8_t flags = 0;

  Bytes end() const { return offset + length; }
  bool has(uint8_t bit) const { return (flags & bit) != 0; }
  bool moves_data() const {
    switch (op) {
      case Op::read:
      case Op::write:
        return true;
      case Op::sync:
      case Op::discard:
        break;
    }
    return false;
  }
  bool operator==(const Request&) const = default;
};

}  // namespace postcache
