#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "simulate/cache_model.h"
#include "simulate/model/file_misses.h"
#include "simulate/model/readahead.h"
#include "simulate/model/write_back.h"
#include "simulate/output/deferred_steps.h"
#include "simulate/policy_choice.h"
#include "simulate/stream/block.h"

namespace postcache {

class Footprint;

// What the simulations of one trace have in common.
struct SimulationContext {
  CacheModel model;
  const AddressTable* addresses = nullptr;
  const Future* future = nullptr;  // for policies that look ahead
  uint64_t seed = 0;
  const Footprint* footprint = nullptr;  // for the flash model
  bool page_by_page = false;             // as in SweepOptions
};

// Is told of each step of a simulation, once the step and all that it set off are done.
class SimulationObserver {
 public:
  virtual ~SimulationObserver() = default;
  virtual void used(Reference reference) = 0;
  virtual void applied(const Event& event) = 0;
};

// One policy at one size. Uses and events come from the trace; prefetches and early writes come
// from the parts of the model. The Cache applies and counts each of them.
class Simulation final : public BlockConsumer {
 public:
  // `output`, if given, gets the I/O that would reach the drive; its owner finishes it. Throws
  // UsageError if the policy cannot work at this size.
  Simulation(const PolicyChoice& choice, Pages capacity, const SimulationContext& context,
             TraceWriter* output = nullptr);

  void observe(SimulationObserver& observer) { observer_ = &observer; }
  // Leaves all work on the output, if there is one, to follower(). Call it before any block.
  void defer_output();
  BlockConsumer* follower() override { return deferred_ ? &*deferred_ : nullptr; }
  void consume(const Block& block) override;
  // Writes the pages that are still dirty, in address order.
  CacheCounts finish(uint64_t time_ns);

  const Cache& cache() const { return cache_; }
  const Policy& policy() const { return *policy_; }
  // Empty unless the model counts by file.
  std::vector<FileMisses> file_misses() const;

 private:
  using Counter = uint64_t CacheCounts::*;

  using Cause = PostCacheStream::Cause;
  class Loader;

  void use_all(const Block& block, size_t first, size_t end);
  void use_each(const Block& block, size_t first, size_t end, Loader& loader);
  size_t quiet_until(const Block& block, size_t first, size_t end, Loader& loader);
  void use_quietly(const Block& block, size_t first, size_t end);
  void use_call(Call call, std::span<const Reference> references);
  void use(Reference reference);
  void prefetch(PageId page);
  void apply(const Event& event, std::span<const PageId> pages);

  template <class Serve>
  std::span<const PageTransfer> transfers_of(size_t references, const Serve& serve);
  void send_of_one(std::span<const PageTransfer> transfers, Cause of_read);
  void write_victims_in_batch(std::span<const PageTransfer> victims);
  void write_expired(uint64_t time_ns);
  void write_in_background(std::vector<PageId> pages);
  void clean(PageId page, Counter counter);

  void note(StreamSteps::Step step) {
    if (player_) steps_.steps.push_back(step);
  }
  void note_served(std::span<const PageTransfer> transfers, uint32_t origin);
  void play_if_many(const Block& block);

  Cache cache_;
  std::unique_ptr<Policy> policy_;
  size_t next_call_ = 0;  // among this block's
  ZeroedMemory transfers_;
  StreamSteps steps_;
  std::optional<StepPlayer> player_;  // if there is an output
  std::optional<DeferredSteps> deferred_;
  SimulationObserver* observer_ = nullptr;
  PageSpace model_space_;
  // Each is there only if the model needs it.
  std::optional<PageFiles> files_;
  std::optional<FileMissCounter> by_file_;
  std::optional<WriteBack> write_back_;
  std::optional<Readahead> readahead_;
  std::optional<PageBits<>> unused_;  // prefetched, and not used since
  std::vector<PageId> batch_;
};

}  // namespace postcache
