#pragma once

#include <array>
#include <memory>
#include <optional>

#include "simulate/cache_model.h"
#include "simulate/counts.h"
#include "simulate/stream/block.h"
#include "simulate/stream/callers.h"
#include "simulate/stream/file_tracker.h"
#include "simulate/stream/look_ahead.h"
#include "simulate/stream/page_sample.h"
#include "simulate/stream/touch_samples.h"
#include "trace/pages/page_index.h"
#include "trace/reader.h"

namespace postcache {

struct DecodeOptions {
  CacheModel model;
  bool keep_times = false;
  // The share of pages to keep, chosen by a hash of address and seed.
  double sample = 1;
  uint64_t seed = 0;
  bool keep_callers = false;  // REQUIRES: `sample` is 1
};

// Turns requests into blocks of references and events.
class Decoder {
 public:
  Decoder(TraceReader& reader, const DecodeOptions& options);

  // Refills `block`. Returns false, with nothing in it, at the end of the trace.
  bool next(Block& block);

  const AddressTable& addresses() const { return addresses_; }
  // So far. Under sampling, distinct pages and first references are those of the sample.
  TraceCounts counts() const;
  uint64_t last_time_ns() const { return last_time_ns_; }
  // Set under sampling, and complete at the end of the trace.
  const std::optional<PageSample>& sample() const { return sample_; }
  const TouchSamples& touch_samples() const { return touch_samples_; }

 private:
  // References wait here until there are enough to overlap the cache misses of their look-ups.
  static constexpr size_t kPending = PageIndex::kBatch;

  PageRange pages_touched(const Request& request) const;
  bool is_cached(const Request& request) const;
  const Origin& origin_of(const Request& request) const;
  Touch touch_of(const Request& request) const {
    return {request, origin_of(request), pages_touched(request)};
  }
  size_t take_annotations(Block& block);
  void follow_files(size_t count, size_t first, Block& block);
  void read_more(Block& block);
  void foresee(std::span<const Request> requests, Block& block);
  size_t add_single_pages(std::span<const Request> requests);
  bool add_page_reads(Block& block);
  void add_request(const Request& request, Block& block);
  void add_uses(const Request& request, Block& block);
  void add_sync(const Request& sync, Block& block);
  void add_discard(const Request& discard, Block& block);
  void add_direct(const Request& request, Block& block);
  void keep_sample();
  void number_pending(size_t count, PageId* pages);
  void resolve_pending(Block& block);
  void add_callers(size_t count, size_t first, Block& block);
  void begin_events(const Request& request, Block& block);

  TraceReader& reader_;
  DecodeOptions options_;
  unsigned page_shift_;
  bool uses_context_;
  std::span<const Request> batch_;
  std::span<const Request> unread_;  // of the batch
  Context context_;                  // of the batch, without the annotations that were taken
  bool ended_ = false;
  AddressTable addresses_;
  PageIndex index_{addresses_};
  std::unique_ptr<FileTracker> files_;
  Callers callers_;
  std::optional<LookAhead> look_ahead_;
  std::optional<PageSample> sample_;
  TouchSamples touch_samples_;
  TraceCounts counts_;
  uint64_t last_time_ns_ = 0;

  size_t pending_ = 0;
  bool has_later_pages_ = false;  // one of them is not the first of its request
  std::array<PageAddress, kPending> pending_addresses_{};
  std::array<const Request*, kPending> pending_requests_{};
  std::array<uint32_t, kPending> pending_writes_{};  // 1 for a write
};

}  // namespace postcache
