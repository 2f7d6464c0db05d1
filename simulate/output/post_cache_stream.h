#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/units.h"
#include "simulate/page_transfer.h"
#include "simulate/stream/block.h"
#include "simulate/structures/page_map.h"
#include "trace/pages/address_table.h"
#include "trace/writer.h"

namespace postcache {

// Turns a cache's transfers into the requests that reach the drive, and hands them on in batches.
//
// It gathers the transfers of one call, and then sends the writes that the call waits for, its
// reads, and the writes that nobody waits for, each with neighbouring pages coalesced.
// docs/simulate.md has the rules.
class PostCacheStream {
 public:
  // Why a page is transferred.
  enum class Cause : uint8_t { miss, readahead, eviction, sync, flusher };
  // How many transfers ahead their pages' addresses are best loaded.
  static constexpr size_t kAddressesAhead = 48;

  // With `page_by_page`, each transfer is a request of its own that is sent at once and has no
  // origin.
  // REQUIRES: `pages` outlives it.
  PostCacheStream(TraceWriter& output, bool page_by_page, PageSpace& pages,
                  const AddressTable& addresses, Bytes page_size);

  // Ends the call before. What follows belongs to this one.
  void begin_call(const Caller& caller, uint64_t time_ns) {
    if (holds_any_) end_call();
    caller_ = caller;
    own_ = caller.thread < threads_.size() ? &threads_[caller.thread] : &thread(caller.thread);
    time_ns_ = time_ns;
  }
  // For what the cache does by itself, between the calls of the latest thread.
  void begin_own_work(uint64_t time_ns) { begin_call({caller_.thread}, time_ns); }
  // For the writes at the end of the trace, which follow the latest request.
  void begin_ending(uint64_t time_ns);

  [[gnu::always_inline]] void transfer(PageId page, Cause cause) {
    const bool reads = cause == Cause::miss || cause == Cause::readahead;
    if (page_by_page_) return append(addresses_[page], 1, reads ? Op::read : Op::write);
    auto& list = reads ? reads_ : cause == Cause::flusher ? background_writes_ : writes_;
    list.emplace_back(addresses_[page], page, cause);
    holds_any_ = true;
  }
  // A quicker way for the misses and evictions of `block`, from the call that has just begun on. It
  // sends them for as long as the calls are of one page, by the same caller, and have at most one
  // victim. Returns how many it sent. `origin` is the `when` of the block's first reference.
  size_t send_lone_pages(std::span<const PageTransfer> transfers, uint32_t origin,
                         const Block& block);
  // Direct I/O, a flush or a discard, which follows the call's writes.
  void pass_on(const Request& request);
  // The call makes the first use of a page that was read ahead.
  void use_prefetched(PageId page);
  // Thread `to` goes on only after what thread `from` has waited for so far.
  void hand_over(ThreadId from, ThreadId to);

  // Ends the call, and gives the output all that is held.
  void hand_on();

 private:
  struct Transfer {
    Transfer(PageAddress at, PageId moved, Cause why) : address(at), page(moved), cause(why) {}
    PageAddress address;
    PageId page;
    Cause cause;
  };
  // Requests are numbered from 1.
  struct Thread {
    uint64_t latest = 0;  // of its own, leaving out those in the background
    uint64_t needed = 0;  // its next request must wait for this one
  };
  // The request in the background that last read a page.
  struct Arrival {
    uint32_t number;  // the low bits
    ThreadId thread;
  };

  void end_call();
  void send_coalesced(std::vector<Transfer>& transfers, Op op);
  void send_runs(std::vector<Transfer>& transfers, Op op);
  void send_run(std::span<const Transfer> run, Op op, bool joined);
  void send_passed_on();
  Origin& next_origin(bool background);
  void append(PageAddress first, uint64_t pages, Op op);
  void append(const Request& request);
  void write_unsent();
  Thread& thread(ThreadId id);

  TraceWriter& output_;
  bool page_by_page_;
  PageSpace& pages_;
  const AddressTable& addresses_;
  Bytes page_size_;
  size_t most_pages_;  // of one request

  Caller caller_;
  uint64_t time_ns_ = 0;
  std::vector<Transfer> writes_;
  std::vector<Transfer> reads_;
  std::vector<Request> passed_on_;
  std::vector<Transfer> background_writes_;
  uint64_t needed_by_call_ = 0;
  bool holds_any_ = false;  // of these five

  std::vector<Thread> threads_ = std::vector<Thread>(1);
  Thread* own_ = threads_.data();             // the caller's
  std::optional<PageMap<Arrival>> arrivals_;  // once a page has been read ahead
  uint64_t sent_ = 0;
  ThreadId latest_sender_ = kNoThread;
  uint64_t latest_background_write_ = 0;

  static constexpr size_t kBatch = 256;
  std::array<Request, kBatch> unsent_;
  std::array<Origin, kBatch> unsent_origins_;
  size_t unsent_count_ = 0;
};

}  // namespace postcache
