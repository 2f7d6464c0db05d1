#include "simulate/stream/decoder.h"

#include <bit>
#include <utility>

#include "base/error.h"
#include "simulate/stream/inferred_files.h"
#include "simulate/stream/recorded_files.h"
#include "simulate/stream/single_pages.h"
#include "trace/pages/vector_instructions.h"

namespace postcache {
namespace {

// Large enough that handing a block between threads costs nothing beside simulating it.
constexpr size_t kBlockReferences = 1 << 17;
constexpr size_t kBlockEvents = 1 << 13;

bool is_full(const Block& block) {
  return block.references.size() + block.event_pages.size() >= kBlockReferences ||
         block.events.size() >= kBlockEvents;
}

// False also for an empty request, and for one that pages_touched() would refuse.
bool lies_in_one_page(const Request& request, unsigned page_shift) {
  const uint64_t later_bytes = ~request.offset.count & ((uint64_t{1} << page_shift) - 1);
  return request.length.count - 1 <= later_bytes &&
         request.offset.count >> page_shift < kPagesPerDevice;
}

bool have_same_source(const Request& a, const Request& b) {
  return a.file == b.file && a.device == b.device && a.flags == b.flags;
}

// They are those of the block's latest references.
void add_times(std::span<const uint64_t> times, Block& block) {
  uint64_t any_time = block.times.size();
  if (any_time == 0) for_each_lane(times.size(), [&](size_t i) { any_time |= times[i]; });
  if (any_time == 0) return;
  block.times.resize(block.references.size() - times.size());
  block.times.insert(block.times.end(), times.begin(), times.end());
}

}  // namespace

Decoder::Decoder(TraceReader& reader, const DecodeOptions& options)
    : reader_(reader),
      options_(options),
      page_shift_(std::countr_zero(options.model.page_size.count)),
      uses_context_(describes_files(reader.info())) {
  if (!std::has_single_bit(options.model.page_size.count)) {
    fail_usage("the page size {} is not a power of two", options.model.page_size.count);
  }
  if (uses_context_) {
    files_ = std::make_unique<RecordedFiles>(options.model, index_, addresses_);
  } else {
    files_ = std::make_unique<InferredFiles>(options.model, index_, addresses_);
    if (options.model.readahead > Bytes{0}) look_ahead_.emplace(reader);
  }
  if (options.sample < 1) sample_.emplace(options.sample, options.seed);
}

bool Decoder::next(Block& block) {
  Block::for_each_array(block, [](auto& array) { array.clear(); });
  block.caller = {};
  while (!ended_ && !is_full(block)) {
    const size_t ready = take_annotations(block);
    if (unread_.empty()) {
      resolve_pending(block);  // while the requests that they point to are valid
      if (!add_page_reads(block)) read_more(block);
    } else if (pending_ == kPending) {
      resolve_pending(block);
    } else if (const size_t added = add_single_pages(unread_.first(ready))) {
      unread_ = unread_.subspan(added);
    } else {
      add_request(unread_.front(), block);
      unread_ = unread_.subspan(1);
    }
  }
  resolve_pending(block);
  if (!block.times.empty()) block.times.resize(block.references.size());
  if (!block.callers.empty()) block.callers.resize(block.references.size());
  block.last_page = addresses_.last_page();
  return !block.references.empty() || !block.events.empty();
}

// Takes those that come before the next request, and returns how many requests follow without one.
size_t Decoder::take_annotations(Block& block) {
  std::span<const Annotation>& left = context_.annotations;
  const size_t position = batch_.size() - unread_.size();
  for (; !left.empty() && left.front().position <= position; left = left.subspan(1)) {
    resolve_pending(block);
    if (options_.keep_callers) callers_.annotate(left.front(), block);
    files_->annotate(left.front(), block);
  }
  return left.empty() ? unread_.size() : left.front().position - position;
}

void Decoder::read_more(Block& block) {
  const auto take_in = [&](std::span<const Request> requests) { foresee(requests, block); };
  unread_ = batch_ = look_ahead_ ? look_ahead_->next(take_in) : reader_.next();
  if (uses_context_) context_ = reader_.context();
  touch_samples_.add(batch_, context_.origins, options_.model.page_size);
  if (batch_.empty()) take_annotations(block);
  ended_ = unread_.empty();
  if (!ended_) last_time_ns_ = unread_.back().time_ns;
  if (ended_ && sample_) sample_->finish();
}

// A request tells nothing new if its one page is known, and the last to be foreseen was of its
// file.
void Decoder::foresee(std::span<const Request> requests, Block& block) {
  std::array<PageAddress, kPending> addresses;
  std::array<PageId, kPending> pages;
  const Request* last = nullptr;
  PageAddress last_address = 0;
  while (!requests.empty()) {
    const size_t count = std::min(requests.size(), kPending);
    for (size_t i = 0; i < count; ++i) {
      addresses[i] = page_address(requests[i].device, requests[i].offset.count >> page_shift_);
    }
    index_.find_most({addresses.data(), count}, pages.data());
    for (size_t i = 0; i < count; ++i) {
      const Request& request = requests[i];
      const bool is_known = (pages[i] != kNoPage || addresses[i] == last_address) &&
                            lies_in_one_page(request, page_shift_);
      if (is_known && last != nullptr && have_same_source(request, *last)) continue;
      if (!is_cached(request)) continue;
      files_->foresee(touch_of(request), block);
      if (request.length == Bytes{0}) continue;
      last = &request;
      last_address = addresses[i];
    }
    requests = requests.subspan(count);
  }
}

TraceCounts Decoder::counts() const {
  TraceCounts counts = counts_;
  counts.distinct_pages = addresses_.last_page() - files_->unused_pages();
  counts.first_references = index_.first_references();
  return counts;
}

PageRange Decoder::pages_touched(const Request& request) const {
  if (request.length == Bytes{0}) return {0, 0};
  const uint64_t first = request.offset.count >> page_shift_;
  const uint64_t last = (request.end().count - 1) >> page_shift_;
  if (last >= kPagesPerDevice) {
    fail("the request at offset {} lies beyond page 2^48; use a larger --page-size",
         request.offset.count);
  }
  return {page_address(request.device, first), last - first + 1};
}

// REQUIRES: if the trace has context, `request` lies in the batch.
const Origin& Decoder::origin_of(const Request& request) const {
  static constexpr Origin kUnknown;
  return context_.origins.empty() ? kUnknown : context_.origins[&request - batch_.data()];
}

bool Decoder::is_cached(const Request& request) const {
  return request.moves_data() && (!request.has(flag::kDirect) || options_.model.ignore_direct);
}

// The common case of add_request(): takes the leading cached requests that lie within one page.
size_t Decoder::add_single_pages(std::span<const Request> requests) {
  requests = requests.first(std::min(requests.size(), kPending - pending_));
  const size_t taken = take_single_pages(requests, page_shift_, &pending_addresses_[pending_],
                                         &pending_writes_[pending_]);
  for_each_lane(taken, [sources = &pending_requests_[pending_], from = requests.data()](size_t i) {
    sources[i] = from + i;
  });
  pending_ += taken;
  return taken;
}

// Where the reader has nothing to tell but pages, this spares making a request of each.
// REQUIRES: nothing is pending.
bool Decoder::add_page_reads(Block& block) {
  if (sample_ || files_->follows_every_use()) return false;
  std::array<uint64_t, kPending> times;
  PageReads reads{pending_addresses_, std::span(times).first(options_.keep_times ? kPending : 0)};
  const size_t count = reader_.next_page_reads(options_.model.page_size, reads);
  if (count == 0) return false;
  last_time_ns_ = reads.last_time_ns;
  counts_.references += count;
  std::array<PageId, kPending> pages;
  number_pending(count, pages.data());

  const size_t first = block.references.size();
  block.references.resize(first + count);
  with_best_vectors([&, added = &block.references[first]] {
    for_each_lane(count, [&](size_t i) { added[i] = Reference(pages[i], Access::read); });
  });
  if (options_.keep_times) add_times({times.data(), count}, block);
  return true;
}

void Decoder::number_pending(size_t count, PageId* pages) {
  index_.reserve_more(count);
  index_.reference_all({pending_addresses_.data(), count}, pages);
  files_->grow();
}

void Decoder::add_request(const Request& request, Block& block) {
  switch (request.op) {
    case Op::read:
    case Op::write:
      return is_cached(request) ? add_uses(request, block) : add_direct(request, block);
    case Op::sync:
      if (!options_.model.ignore_syncs) return add_sync(request, block);
      break;
    case Op::discard:
      if (!options_.model.ignore_discards) return add_discard(request, block);
      break;
  }
  ++counts_.ignored_requests;
}

void Decoder::add_uses(const Request& request, Block& block) {
  const PageRange range = pages_touched(request);
  for (uint64_t i = 0; i < range.count; ++i) {
    if (pending_ == kPending) resolve_pending(block);
    pending_addresses_[pending_] = range.first + i;
    pending_requests_[pending_] = &request;
    has_later_pages_ |= i > 0;
    pending_writes_[pending_++] = request.op == Op::write ? 1 : 0;
  }
}

// Call it before adding the events that stand for `request`.
void Decoder::begin_events(const Request& request, Block& block) {
  resolve_pending(block);
  const bool has_callers = options_.keep_callers && uses_context_;
  block.caller = has_callers ? callers_.caller_of(request, origin_of(request)) : Caller();
}

void Decoder::add_sync(const Request& sync, Block& block) {
  begin_events(sync, block);
  PageOwners& owners = files_->owners();
  const bool is_whole = sync.length == Bytes{0};
  std::vector<PageId> pages =
      is_whole ? owners.take_unsynced(sync) : index_.pages_in(pages_touched(sync));
  if (is_whole) addresses_.sort_by_address(pages);
  for (const PageId page : pages) owners.written_back(page);
  const Event::Moment now = block.now(sync.time_ns);
  if (sync.has(flag::kNoFlush)) return block.add_event(Event::Sync{}, now, pages);

  block.add_event(Event::Sync{sync.device}, now, pages);
  ++counts_.syncs;
  if (!is_whole || sync.file == kNoFile) return;
  for (const DeviceId device : owners.take_unflushed(sync.file)) {
    if (device == sync.device) continue;
    block.add_event(Event::Sync{device}, now, {});
    ++counts_.syncs;
  }
}

void Decoder::add_discard(const Request& discard, Block& block) {
  if (discard.length == Bytes{0}) return;
  begin_events(discard, block);
  // A page that is partly kept is kept.
  Request whole_pages = discard;
  const Bytes end = round_down(discard.end(), options_.model.page_size);
  whole_pages.offset = std::min(round_up(discard.offset, options_.model.page_size), end);
  whole_pages.length = end - whole_pages.offset;
  const Touch touch{discard, origin_of(discard), pages_touched(whole_pages)};
  const std::vector<PageId> pages = index_.pages_in(touch.range);
  block.add_event(Event::Discard{discard}, block.now(discard.time_ns), pages);
  for (const PageId page : pages) {
    index_.mark_discarded(page);
    files_->owners().discard(page);
  }
  files_->discard(touch);
}

void Decoder::add_direct(const Request& request, Block& block) {
  if (request.length == Bytes{0}) return;
  begin_events(request, block);
  const Touch touch = touch_of(request);
  const std::vector<PageId> pages = index_.pages_in(touch.range);
  const Event::Moment now = block.now(request.time_ns);
  if (request.op == Op::write) {
    counts_.direct_writes += touch.range.count;
    block.add_event(Event::DirectWrite{request}, now, pages);
    for (const PageId page : pages) index_.mark_discarded(page);
    files_->owners().note_direct_write(request);
  } else {
    for (const Request& part : files_->without_holes(touch)) {
      const PageRange range = pages_touched(part);
      counts_.direct_reads += range.count;
      block.add_event(Event::DirectRead{part}, now,
                      part == request ? pages : index_.pages_in(range));
      block.caller.earlier = 1;
    }
    for (const PageId page : pages) files_->owners().written_back(page);
  }
  files_->pass_directly(touch, pages, block);
}

void Decoder::keep_sample() {
  const PageSample& sample = *sample_;
  size_t kept = 0;
  for (size_t i = 0; i < pending_; ++i) {
    pending_addresses_[kept] = pending_addresses_[i];
    pending_requests_[kept] = pending_requests_[i];
    pending_writes_[kept] = pending_writes_[i];
    kept += sample.keeps(pending_addresses_[i]) ? 1 : 0;
  }
  pending_ = kept;
}

void Decoder::resolve_pending(Block& block) {
  counts_.references += pending_;
  if (sample_) keep_sample();
  const size_t count = std::exchange(pending_, 0);
  if (count == 0) return;
  std::array<PageId, kPending> pages;
  number_pending(count, pages.data());
  if (sample_) {
    sample_->grow(addresses_.last_page());
    for (size_t i = 0; i < count; ++i) sample_->count(pages[i]);
  }

  const size_t first = block.references.size();
  block.references.resize(first + count);
  const bool any_write = with_best_vectors([&, added = &block.references[first]] {
    uint32_t any = 0;
    for_each_lane(count, [&](size_t i) {
      added[i] = Reference(pages[i], pending_writes_[i] != 0 ? Access::write : Access::read);
      any |= pending_writes_[i];
    });
    return any != 0;
  });

  PageOwners& owners = files_->owners();
  if (files_->follows_every_use()) {
    follow_files(count, first, block);
  } else if (any_write && !options_.model.ignore_syncs) {
    std::array<uint16_t, kPending> writes;
    size_t write_count = 0;
    for (size_t i = 0; i < count; ++i) {
      writes[write_count] = static_cast<uint16_t>(i);
      write_count += pending_writes_[i];
    }
    for (size_t n = 0; n < write_count + PageOwners::kAhead; ++n) {
      if (n < write_count) owners.prefetch(pages[writes[n]]);
      if (n < PageOwners::kAhead) continue;
      const size_t i = writes[n - PageOwners::kAhead];
      owners.write(pages[i], *pending_requests_[i]);
    }
  }
  if (options_.keep_times) {
    std::array<uint64_t, kPending> times;
    for (size_t i = 0; i < count; ++i) times[i] = pending_requests_[i]->time_ns;
    add_times({times.data(), count}, block);
  }
  const bool has_calls = std::exchange(has_later_pages_, false) || uses_context_;
  if (options_.keep_callers && has_calls) add_callers(count, first, block);
}

// For these two, the `count` entries that were pending have their references from `first` on.
void Decoder::follow_files(size_t count, size_t first, Block& block) {
  const auto references = std::span(block.references).subspan(first, count);
  for (size_t start = 0, end = 0, loaded = 0; start < count; start = end) {
    for (loaded = std::max(loaded, start); loaded < std::min(start + PageOwners::kAhead, count);) {
      files_->owners().prefetch(references[loaded++].page());
    }
    end = start +=
        files_->use_routine({&pending_requests_[start], count - start}, first + start, block);
    if (start == count) break;
    if (start > loaded) loaded = start + PageOwners::kAhead;
    while (end < count && pending_requests_[end] == pending_requests_[start]) ++end;
    files_->use(touch_of(*pending_requests_[start]),
                std::span(pending_addresses_).subspan(start, end - start), first + start, block);
  }
}

void Decoder::add_callers(size_t count, size_t first, Block& block) {
  const auto is_later_page = [&](size_t i) {
    return number_of(pending_addresses_[i]) != pending_requests_[i]->offset.count >> page_shift_;
  };
  block.callers.resize(first);
  for (size_t i = 0; i < count; ++i) {
    const Request& request = *pending_requests_[i];
    const Caller before = block.callers.empty() ? Caller() : block.callers.back();
    Caller caller;
    if (is_later_page(i)) {
      caller = {before.thread, request.has(flag::kMapped) ? 0U : 1U, before.depth};
    } else if (uses_context_) {
      caller = callers_.caller_of(request, origin_of(request));
    }
    if (caller.earlier != 0) caller.earlier = block.callers.empty() ? 0 : before.earlier + 1;
    block.callers.push_back(caller);
  }
}

}  // namespace postcache
