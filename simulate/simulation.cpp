#include "simulate/simulation.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace postcache {

// Keeps the state of the coming references of a block on its way from memory.
class Simulation::Loader {
 public:
  Loader(const Simulation& simulation, std::span<const Reference> references)
      : cache_(simulation.cache_),
        references_(references),
        of_cache_(simulation.cache_),
        of_model_(simulation.model_space_) {
    if (simulation.write_back_) of_write_back_.emplace(*simulation.write_back_);
  }

  // Loads all that is needed to use the references from `position` on.
  void reach(size_t position) {
    const size_t end = std::min(position + kAhead, references_.size());
    for (next_ = std::max(next_, position); next_ < end; ++next_) {
      const Reference reference = references_[next_];
      of_cache_(reference.page());
      of_model_(reference.page());
      if (of_write_back_) (*of_write_back_)(reference);
    }
  }
  // Loads only what tells whether a later one is quiet.
  void look_past(size_t position, const PageFiles& files) const {
    const auto page_after = [&](size_t distance) {
      return references_[std::min(position + distance, references_.size() - 1)].page();
    };
    of_model_(page_after(kAhead));
    cache_.prefetch_state(page_after(kAhead));
    cache_.prefetch_state(files.listed_before(page_after(kAhead / 3)));
  }

 private:
  static constexpr size_t kAhead = 24;

  const Cache& cache_;
  std::span<const Reference> references_;
  size_t next_ = 0;
  PageSpace::Prefetcher of_cache_;
  PageSpace::Prefetcher of_model_;
  std::optional<WriteBack::Prefetcher> of_write_back_;
};

Simulation::Simulation(const PolicyChoice& choice, Pages capacity, const SimulationContext& context,
                       TraceWriter* output)
    : cache_(capacity, *context.addresses, context.future, context.seed, context.model.write_cost) {
  try {
    policy_ = choice.definition.make(cache_, choice.parameters);
  } catch (const UsageError& error) {
    fail_usage("{} cannot work with a cache of {} {}: {}", choice.label,
               format_count(capacity.count), capacity.count == 1 ? "page" : "pages", error.what());
  }
  const CacheModel& model = context.model;
  const bool reads_ahead = model.readahead > Bytes{0};
  if (model.needs_files()) files_.emplace(model_space_, reads_ahead);
  if (model.counts_by_file) by_file_.emplace(model_space_, *files_);
  if (model.writes_early())
    write_back_.emplace(cache_.capacity(), files_ ? &*files_ : nullptr, model);
  if (reads_ahead) readahead_.emplace(model_space_, cache_, *files_, *policy_);
  if (model.prefetches()) unused_.emplace(cache_);
  if (output == nullptr) return;
  player_.emplace(*output, context.page_by_page, *context.addresses, model.page_size);
}

void Simulation::defer_output() {
  if (player_) deferred_.emplace(*player_);
}

void Simulation::consume(const Block& block) {
  cache_.grow(block.last_page);
  model_space_.grow(block.last_page);
  if (write_back_) write_back_->grow(block.last_page);
  next_call_ = 0;
  Loader loader(*this, block.references);
  const bool acts_between_uses = write_back_ || unused_ || by_file_ || observer_ != nullptr;
  const auto use_stretch = [&](size_t first, size_t end) {
    acts_between_uses ? use_each(block, first, end, loader) : use_all(block, first, end);
  };
  block.in_order(use_stretch, [&](const Event& event) {
    constexpr size_t kEventsAhead = 12;
    const size_t coming = &event - block.events.data() + kEventsAhead;
    if (files_ && coming < block.events.size()) files_->prefetch(block.events[coming]);
    apply(event, block.pages_of(event));
    play_if_many(block);
  });
  if (!player_) return;
  if (deferred_) return deferred_->keep(steps_, block);
  player_->play(steps_, block);
  player_->end_block();
  steps_.clear();
}

void Simulation::play_if_many(const Block& block) {
  // Under readahead, one block can have thousands of steps for each of its references.
  constexpr size_t kMany = 1 << 12;
  constexpr size_t kTooManyToDefer = 1 << 19;
  if (steps_.steps.size() < (deferred_ ? kTooManyToDefer : kMany)) return;
  deferred_ ? deferred_->play_now(steps_, block) : player_->play(steps_, block);
  steps_.clear();
}

void Simulation::note_served(std::span<const PageTransfer> transfers, uint32_t origin) {
  if (!player_ || transfers.empty()) return;
  note(StreamSteps::Served{static_cast<uint32_t>(transfers.size()), origin});
  steps_.transfers.insert(steps_.transfers.end(), transfers.begin(), transfers.end());
}

[[gnu::always_inline]] inline void Simulation::write_expired(uint64_t time_ns) {
  if (!write_back_ || !write_back_->advance_to(time_ns)) return;
  note(StreamSteps::OwnWork{time_ns});
  write_in_background(write_back_->take_expired());
}

// `serve()` gives the cache up to that many references. Returns what that sends to the drive or
// fetches from it, valid until the next call, or nothing if no one needs to know.
template <class Serve>
[[gnu::always_inline]] inline std::span<const PageTransfer> Simulation::transfers_of(
    size_t references, const Serve& serve) {
  PageTransfer* log = nullptr;
  if (player_ || write_back_) {
    // A reference reads and dirties one page; beyond that, only pages now resident can be written.
    transfers_.grow((2 * references + cache_.size() + 1) * sizeof(PageTransfer));
    log = static_cast<PageTransfer*>(transfers_.data());
  }
  cache_.next_transfer_ = log;
  serve();
  return {log, std::exchange(cache_.next_transfer_, nullptr)};
}

// For the transfers of one page that came in or was hit: its victims, and then at most one read.
[[gnu::always_inline]] inline void Simulation::send_of_one(std::span<const PageTransfer> transfers,
                                                           Cause of_read) {
  if (transfers.empty()) return;
  const bool reads = !transfers.back().what.is_write();
  if (const auto victims = transfers.first(transfers.size() - (reads ? 1 : 0)); !victims.empty()) {
    write_victims_in_batch(victims);
  }
  if (reads) note(StreamSteps::Transfer{transfers.back().what.page(), of_read});
}

// The same as use() on each, if the model does nothing between them.
void Simulation::use_all(const Block& block, size_t first, size_t end) {
  const auto origin = static_cast<uint32_t>(cache_.now() - first);
  const auto references = std::span(block.references).subspan(first, end - first);
  note_served(transfers_of(references.size(), [&] { policy_->run(references); }), origin);
}

[[gnu::always_inline]] inline void Simulation::use_call(Call call,
                                                        std::span<const Reference> references) {
  cache_.executing_ = call.kind() == Call::Kind::code_fault;
  cache_.mapped_ = cache_.executing_ || call.kind() == Call::Kind::fault;
  cache_.mapping_has_advice_ = cache_.mapped_ && readahead_->has_advice(call);
  const auto plan = readahead_ ? readahead_->plan(call, references) : Readahead::Plan{};
  cache_.rereading_ = plan.rereads;
  for (const Reference& reference : references) {
    use(reference);
    cache_.rereading_ = false;
    if (&reference == &references.back()) {
      for (const PageId page : plan.ahead) prefetch(page);
      if (plan.maps_around) readahead_->map_around();
    }
    if (observer_ != nullptr) observer_->used(reference);
  }
}

[[gnu::always_inline]] inline void Simulation::use(Reference reference) {
  const PageId page = reference.page();
  const bool was_unused = unused_ && (*unused_)[page] != 0;
  if (was_unused) unused_->set(page, 0);
  if (was_unused && cache_.resident(page)) note(StreamSteps::UsePrefetched{page});
  if (readahead_ && !cache_.resident(page)) readahead_->missed(page);
  if (by_file_ && !cache_.resident(page)) by_file_->admit(page, reference.needs_content());
  const auto serve = [&]() __attribute__((always_inline)) {
    if (was_unused && cache_.resident(page) && !reference.is_write()) {
      return cache_.serve_prefetched(page, *policy_);
    }
    cache_.serve(reference, *policy_);
  };
  send_of_one(transfers_of(1, serve), Cause::miss);
  if (!write_back_ || !cache_.dirty(page)) return;
  write_back_->touch(reference);
  if (write_back_->has_excess()) write_in_background(write_back_->take_excess());
}

void Simulation::use_each(const Block& block, size_t first, size_t end, Loader& loader) {
  const bool may_be_quiet = !by_file_ && observer_ == nullptr;
  while (first < end) {
    loader.reach(first);
    const Call call = block.calls.empty() ? Call() : block.calls[next_call_];
    const size_t pages = std::max(call.pages(), 1U);
    const size_t stop = may_be_quiet && pages == 1 ? quiet_until(block, first, end, loader) : first;
    if (stop > first) {
      use_quietly(block, first, stop);
      next_call_ += stop - first;
      first = stop;
    } else {
      write_expired(block.time_of(first));
      note(StreamSteps::Enter{static_cast<uint32_t>(first)});
      use_call(call, std::span(block.references).subspan(first, pages));
      ++next_call_;
      first += pages;
    }
    play_if_many(block);
  }
}

// The end of a stretch of references that surely set off neither readahead nor the flusher, whether
// they hit or miss. Each is a call of its own, if there are calls. The stretch must be used next.
size_t Simulation::quiet_until(const Block& block, size_t first, size_t end, Loader& loader) {
  end = std::min(end, first + WriteBack::kMostTouches);
  uint32_t writes_left = write_back_ ? write_back_->quiet_writes() : UINT32_MAX;
  const uint64_t quiet_ns = write_back_ ? write_back_->quiet_until_ns() : UINT64_MAX;
  if (readahead_) readahead_->begin_stretch();
  for (size_t at = first; at < end; ++at) {
    if (unused_) loader.look_past(at, *files_);
    const Reference reference = block.references[at];
    const uint32_t writes = reference.is_write() ? 1 : 0;
    if (writes > writes_left || block.time_of(at) >= quiet_ns) return at;
    if (unused_ && (*unused_)[reference.page()] != 0) return at;
    if (readahead_ && !readahead_->passes_over(block.calls[next_call_ + at - first], reference)) {
      return at;
    }
    writes_left -= writes;
  }
  return end;
}

// Such a stretch can go through the loop that is compiled around the policy. Only a dirty victim
// interrupts that, since the pages that are written with it depend on all before.
void Simulation::use_quietly(const Block& block, size_t first, size_t end) {
  cache_.mapped_ = cache_.executing_ = cache_.mapping_has_advice_ = false;
  if (!write_back_) use_all(block, first, end);
  while (write_back_ && first < end) {
    const auto origin = static_cast<uint32_t>(cache_.now() - first);
    const auto references = std::span(block.references).subspan(first, end - first);
    cache_.most_evict_writes_ = cache_.counts_.evict_writes;
    const auto transfers = transfers_of(references.size(), [&] { policy_->run(references); });
    if (cache_.counts_.evict_writes == cache_.most_evict_writes_) {
      note_served(transfers, origin);
      write_back_->touch_all(block, first, end, cache_);
      break;
    }
    const uint32_t last = transfers.back().when - origin;
    size_t earlier = transfers.size() - 1;
    while (earlier > 0 && transfers[earlier - 1].when == transfers.back().when) --earlier;
    note_served(transfers.first(earlier), origin);
    write_back_->touch_all(block, first, last, cache_);
    note(StreamSteps::Enter{last});
    send_of_one(transfers.subspan(earlier), Cause::miss);
    write_back_->advance_to(block.time_of(last));
    if (cache_.dirty(block.references[last].page())) write_back_->touch(block.references[last]);
    first = last + 1;
  }
  note(StreamSteps::Enter{static_cast<uint32_t>(end - 1)});
}

void Simulation::prefetch(PageId page) {
  if (cache_.resident(page)) return;
  unused_->set(page, 1);
  if (by_file_) by_file_->admit(page, !files_->is_hole(page));
  const auto serve = [&] { cache_.read_ahead(page, files_->is_hole(page), *policy_); };
  send_of_one(transfers_of(1, serve), Cause::readahead);
}

void Simulation::apply(const Event& event, std::span<const PageId> pages) {
  write_expired(event.time_ns);
  const Event::Effect effect = event.effect();
  note(StreamSteps::BeginEvent{&event});
  cache_.mapped_ = cache_.executing_ = false;
  cache_.drops_ += effect.drops ? 1 : 0;
  for (const PageId page : pages) {
    if (effect.writes_back && cache_.dirty(page)) {
      note(StreamSteps::Transfer{page, effect.waits ? Cause::sync : Cause::flusher});
      if (write_back_) write_back_->forget(page);
      clean(page, &CacheCounts::sync_writes);
    }
    if (effect.drops && cache_.resident(page)) {
      if (write_back_) write_back_->forget(page);
      cache_.drop(page, *policy_);
    }
    if (effect.prefetches && !cache_.resident(page)) {
      if (readahead_) readahead_->missed(page);
      prefetch(page);
    }
  }
  note(StreamSteps::EndEvent{&event});
  if (files_) files_->follow(event, pages);
  if (by_file_) by_file_->follow(event, pages);
  if (const auto* reader = std::get_if<Event::Reader>(&event.what)) readahead_->set_reader(*reader);
  if (observer_ != nullptr) observer_->applied(event);
}

void Simulation::write_victims_in_batch(std::span<const PageTransfer> victims) {
  batch_.clear();
  for (const PageTransfer& victim : victims) batch_.push_back(victim.what.page());
  if (write_back_) {
    for (const PageId page : batch_) write_back_->forget(page);
    while (const PageId companion = write_back_->take_companion(batch_.size())) {
      batch_.push_back(companion);
      clean(companion, &CacheCounts::batch_writes);
    }
  }
  if (!player_) return;
  if (write_back_ && write_back_->writes_batches()) cache_.addresses_.sort_by_address(batch_);
  for (const PageId page : batch_) note(StreamSteps::Transfer{page, Cause::eviction});
}

void Simulation::write_in_background(std::vector<PageId> pages) {
  if (player_ || policy_->heeds_cleaning()) cache_.addresses_.sort_by_address(pages);
  for (const PageId page : pages) {
    note(StreamSteps::Transfer{page, Cause::flusher});
    clean(page, &CacheCounts::background_writes);
  }
}

void Simulation::clean(PageId page, Counter counter) {
  ++(cache_.counts_.*counter);
  cache_.clean(page, *policy_);
}

std::vector<FileMisses> Simulation::file_misses() const {
  return by_file_ ? by_file_->counts() : std::vector<FileMisses>();
}

CacheCounts Simulation::finish(uint64_t time_ns) {
  std::vector<PageId> dirty;
  for (PageId page = 1; page <= cache_.last_page(); ++page) {
    if (cache_.dirty(page)) dirty.push_back(page);
  }
  cache_.counts_.final_writes = dirty.size();
  if (player_) {
    cache_.addresses_.sort_by_address(dirty);
    note(StreamSteps::Ending{time_ns});
    for (const PageId page : dirty) note(StreamSteps::Transfer{page, Cause::sync});
    player_->play(steps_, Block());
    player_->end_block();
    steps_.clear();
  }
  return cache_.counts();
}

}  // namespace postcache
