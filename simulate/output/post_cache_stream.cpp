#include "simulate/output/post_cache_stream.h"

#include <algorithm>
#include <utility>

namespace postcache {
namespace {

// Linux's block layer stops merging at about this size.
constexpr Bytes kLongestCoalesced{1 << 20};

Request request_for(PageAddress first, Bytes page_size, uint64_t pages, Op op, uint64_t time_ns) {
  return {.time_ns = time_ns,
          .offset = to_bytes(Pages{number_of(first)}, page_size),
          .length = page_size * pages,
          .device = device_of(first),
          .op = op};
}

}  // namespace

PostCacheStream::PostCacheStream(TraceWriter& output, bool page_by_page, PageSpace& pages,
                                 const AddressTable& addresses, Bytes page_size)
    : output_(output),
      page_by_page_(page_by_page),
      pages_(pages),
      addresses_(addresses),
      page_size_(page_size),
      most_pages_(std::max<size_t>(kLongestCoalesced / page_size, 1)) {}

void PostCacheStream::begin_ending(uint64_t time_ns) {
  end_call();
  begin_call({latest_sender_}, time_ns);
}

size_t PostCacheStream::send_lone_pages(std::span<const PageTransfer> transfers, uint32_t origin,
                                        const Block& block) {
  if (holds_any_ || own_->needed != 0) return 0;
  transfers = transfers.first(std::min(transfers.size(), kBatch + kAddressesAhead));
  const size_t last = transfers.size() - 1;
  const size_t most = std::min(transfers.size(), kBatch - unsent_count_);
  const bool has_callers = !block.callers.empty();
  const uint64_t* const times = block.times.empty() ? nullptr : block.times.data();
  const Origin plain{
      .thread = caller_.thread, .asynchronous = caller_.depth != 0, .depth = caller_.depth};
  const Bytes page_size = page_size_;
  Request* const requests = &unsent_[unsent_count_];
  Origin* const origins = &unsent_origins_[unsent_count_];
  size_t sent = 0;
  for (; sent < most; ++sent) {
    addresses_.prefetch(transfers[std::min(sent + kAddressesAhead, last)].what.page());
    const auto [what, when] = transfers[sent];
    const size_t reference = when - origin;
    if (has_callers && !block.is_whole_call(reference, caller_)) break;
    // A reference's victims come before its read.
    const PageTransfer next = transfers[std::min(sent + 1, last)];
    if (((next.when - when) | (next.what.is_write() ? 0 : 1)) == 0 && sent < last) break;
    requests[sent] =
        request_for(addresses_[what.page()], page_size, 1, what.is_write() ? Op::write : Op::read,
                    times == nullptr ? 0 : times[reference]);
    origins[sent] = plain;
    origins[sent].eviction = what.is_write();
  }
  if (sent == 0) return 0;
  own_->latest = sent_ += sent;
  latest_sender_ = caller_.thread;
  time_ns_ = requests[sent - 1].time_ns;
  unsent_count_ += sent;
  if (unsent_count_ == kBatch) write_unsent();
  return sent;
}

void PostCacheStream::pass_on(const Request& request) {
  if (page_by_page_) return append(request);
  passed_on_.push_back(request);
  holds_any_ = true;
}

// Another thread may be far behind this one in a replay, where in a real run this one would have
// read the page itself. So only the thread's own readahead is waited for.
void PostCacheStream::use_prefetched(PageId page) {
  if (!arrivals_) return;
  const Arrival arrival = (*arrivals_)[page];
  if (arrival.number == 0 || arrival.thread != caller_.thread) return;
  const uint64_t number = sent_ - (static_cast<uint32_t>(sent_) - arrival.number);
  needed_by_call_ = std::max(needed_by_call_, number);
  holds_any_ = true;
}

void PostCacheStream::hand_over(ThreadId from, ThreadId to) {
  end_call();
  const Thread giver = thread(from);
  Thread& taker = thread(to);
  taker.needed = std::max({taker.needed, giver.latest, giver.needed});
}

void PostCacheStream::hand_on() {
  end_call();
  write_unsent();
}

void PostCacheStream::end_call() {
  if (!writes_.empty()) send_coalesced(writes_, Op::write);
  if (!reads_.empty()) send_coalesced(reads_, Op::read);
  if (!passed_on_.empty()) send_passed_on();
  if (!background_writes_.empty()) send_coalesced(background_writes_, Op::write);
  // A call starts the next window of readahead before it waits for its own page, so that wait holds
  // up only later calls.
  own_->needed = std::max(own_->needed, std::exchange(needed_by_call_, 0));
  holds_any_ = false;
}

// Most calls have one transfer of a kind, and that case is compiled into one short function.
[[gnu::flatten]] void PostCacheStream::send_coalesced(std::vector<Transfer>& transfers, Op op) {
  transfers.size() == 1 ? send_run({transfers.data(), 1}, op, false) : send_runs(transfers, op);
  transfers.clear();
}

[[gnu::noinline]] void PostCacheStream::send_runs(std::vector<Transfer>& transfers, Op op) {
  const auto by_address = [](const Transfer& a, const Transfer& b) {
    return a.address < b.address;
  };
  if (!std::ranges::is_sorted(transfers, by_address)) {
    std::ranges::stable_sort(transfers, by_address);
  }
  for (size_t first = 0, end = 1; first < transfers.size(); first = end++) {
    while (end < transfers.size() && end - first < most_pages_ &&
           transfers[end].address == transfers[end - 1].address + 1 &&
           number_of(transfers[end].address) != 0) {
      ++end;
    }
    send_run(std::span(transfers).subspan(first, end - first), op, first > 0);
  }
}

void PostCacheStream::send_run(std::span<const Transfer> run, Op op, bool joined) {
  const Cause cause = run.front().cause;
  const auto is_unasked = [](const Transfer& transfer) {
    return transfer.cause == Cause::readahead || transfer.cause == Cause::flusher;
  };
  const bool background = std::ranges::all_of(run, is_unasked);
  Origin& origin = next_origin(background);
  origin.joined = joined;
  origin.eviction = cause == Cause::eviction;
  origin.write_back = cause == Cause::sync || cause == Cause::flusher;
  append(run.front().address, run.size(), op);
  if (cause == Cause::flusher) latest_background_write_ = sent_;
  for (const Transfer& transfer : run) {
    if (transfer.cause != Cause::readahead) continue;
    PageMap<Arrival>& arrivals = arrivals_ ? *arrivals_ : arrivals_.emplace(pages_);
    arrivals[transfer.page] = {background ? static_cast<uint32_t>(sent_) : 0, caller_.thread};
  }
}

void PostCacheStream::send_passed_on() {
  for (const Request& request : passed_on_) {
    if (!request.moves_data()) {
      Thread& own = *own_;
      own.needed =
          std::max({own.needed, latest_background_write_, caller_.depth == 0 ? 0 : own.latest});
    }
    next_origin(false).joined = request.moves_data() && &request != passed_on_.data();
    append(request);
  }
  passed_on_.clear();
}

// Counts a request, whose append() must follow. Origins and requests are made where they will lie,
// since copying one just after setting its small fields stalls the processor.
Origin& PostCacheStream::next_origin(bool background) {
  Origin& origin = unsent_origins_[unsent_count_] = {};
  origin.background = background;
  ++sent_;
  origin.thread = latest_sender_ = caller_.thread;
  origin.asynchronous = origin.background || caller_.depth != 0;
  if (!origin.background) {
    origin.depth = caller_.depth;
    own_->latest = sent_;
  }
  if (const uint64_t needed = std::exchange(own_->needed, 0);
      needed != 0 && sent_ - needed <= UINT32_MAX) {
    origin.after = static_cast<uint32_t>(sent_ - needed);
  }
  return origin;
}

void PostCacheStream::append(const Request& request) {
  unsent_[unsent_count_++] = request;
  if (unsent_count_ == kBatch) write_unsent();
}

void PostCacheStream::append(PageAddress first, uint64_t pages, Op op) {
  unsent_[unsent_count_++] = request_for(first, page_size_, pages, op, time_ns_);
  if (unsent_count_ == kBatch) write_unsent();
}

[[gnu::noinline]] void PostCacheStream::write_unsent() {
  const size_t count = std::exchange(unsent_count_, 0);
  if (count == 0) return;
  const std::span<const Request> requests(unsent_.data(), count);
  if (page_by_page_) return output_.write(requests);
  output_.write_with_context(requests, {.origins = {unsent_origins_.data(), count}});
}

PostCacheStream::Thread& PostCacheStream::thread(ThreadId id) {
  if (threads_.size() <= id) {
    threads_.resize(size_t{id} + 1);
    own_ = &threads_[caller_.thread];
  }
  return threads_[id];
}

}  // namespace postcache
