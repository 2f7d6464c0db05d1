#include "replay/step.h"

namespace postcache {

void Traffic::add(const Step& step) {
  switch (step.op) {
    case Op::read:
      ++read_requests;
      read_bytes += step.length;
      break;
    case Op::write:
      ++write_requests;
      write_bytes += step.length;
      break;
    case Op::discard:
      ++discard_requests;
      discard_bytes += step.length;
      break;
    case Op::sync:
      break;
  }
}

Traffic& Traffic::operator+=(const Traffic& other) {
  read_requests += other.read_requests;
  write_requests += other.write_requests;
  discard_requests += other.discard_requests;
  read_bytes += other.read_bytes;
  write_bytes += other.write_bytes;
  discard_bytes += other.discard_bytes;
  return *this;
}

Traffic Traffic::operator-(const Traffic& other) const {
  return {read_requests - other.read_requests,       write_requests - other.write_requests,
          discard_requests - other.discard_requests, read_bytes - other.read_bytes,
          write_bytes - other.write_bytes,           discard_bytes - other.discard_bytes};
}

}  // namespace postcache
