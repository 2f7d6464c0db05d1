#pragma once

#include <array>
#include <utility>

#include "base/units.h"
#include "trace/pages/address_table.h"
#include "trace/writer.h"

namespace postcache {

// Turns a cache's transfers into the requests that reach the drive, and hands them on in batches.
class PostCacheStream {
 public:
  // Without an `output` it does nothing.
  PostCacheStream(TraceWriter* output, const AddressTable& addresses, Bytes page_size)
      : output_(output), addresses_(addresses), page_size_(page_size) {}

  bool is_wanted() const { return output_ != nullptr; }

  void send_page(PageId page, Op op, uint64_t time_ns) {
    if (output_ == nullptr) return;
    const PageAddress address = addresses_[page];
    send({.time_ns = time_ns,
          .offset = to_bytes(Pages{number_of(address)}, page_size_),
          .length = page_size_,
          .device = device_of(address),
          .op = op});
  }

  void send(const Request& request) {
    if (output_ == nullptr) return;
    unsent_[unsent_count_++] = request;
    if (unsent_count_ == unsent_.size()) hand_on();
  }

  void hand_on() {
    if (unsent_count_ > 0) output_->write({unsent_.data(), std::exchange(unsent_count_, 0)});
  }

 private:
  TraceWriter* output_;
  const AddressTable& addresses_;
  Bytes page_size_;
  std::array<Request, 512> unsent_;
  size_t unsent_count_ = 0;
};

}  // namespace postcache
