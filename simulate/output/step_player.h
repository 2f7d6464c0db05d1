#pragma once

#include "simulate/output/stream_steps.h"
#include "simulate/stream/block.h"

namespace postcache {

// Takes a PostCacheStream through a simulation's steps, and tells it where each call begins.
class StepPlayer {
 public:
  StepPlayer(TraceWriter& output, bool page_by_page, const AddressTable& addresses, Bytes page_size)
      : addresses_(addresses), stream_(output, page_by_page, pages_, addresses, page_size) {}

  // A block's steps may come in several parts. After the last, call end_block().
  void play(const StreamSteps& steps, const Block& block);
  void end_block();

 private:
  static constexpr size_t kNoCall = SIZE_MAX;
  static constexpr size_t kAhead = PostCacheStream::kAddressesAhead;

  void enter(const Block& block, size_t reference);
  void play_served(std::span<const PageTransfer> transfers, uint32_t origin, const Block& block);
  void begin_event(const Event& event);
  void end_event(const Event& event);

  const AddressTable& addresses_;
  PageSpace pages_;
  PostCacheStream stream_;
  size_t call_ = kNoCall;  // the first reference, in this block, of the call that the stream is in
};

}  // namespace postcache
