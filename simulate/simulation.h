#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "simulate/cache_model.h"
#include "simulate/model/readahead.h"
#include "simulate/model/write_back.h"
#include "simulate/policy_choice.h"
#include "simulate/post_cache_stream.h"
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
  void consume(const Block& block) override;
  // Writes the pages that are still dirty, in address order.
  CacheCounts finish(uint64_t time_ns);

  const Cache& cache() const { return cache_; }
  const Policy& policy() const { return *policy_; }

 private:
  using Counter = uint64_t CacheCounts::*;

  void use_all(const Block& block, size_t first, size_t end);
  void use_call(Call call, std::span<const Reference> references, uint64_t time_ns);
  void use(Reference reference, uint64_t time_ns);
  void prefetch(PageId page, uint64_t time_ns);
  void apply(const Event& event, std::span<const PageId> pages);

  template <class Serve, class TimeOf>
  void serve_and_send(size_t references, Serve&& serve, TimeOf&& time_of);
  void write_victims_in_batch(std::span<const Cache::Transfer> victims, uint64_t time_ns);
  void write_in_background(std::vector<PageId> pages, uint64_t time_ns);
  void clean(PageId page, Counter counter);

  Cache cache_;
  std::unique_ptr<Policy> policy_;
  PostCacheStream stream_;
  ZeroedMemory transfers_;
  SimulationObserver* observer_ = nullptr;
  // Each is there only if the model needs it.
  std::optional<PageFiles> files_;
  std::optional<WriteBack> write_back_;
  std::optional<Readahead> readahead_;
  std::optional<PageBits<>> unused_;  // prefetched, and not used since
  std::vector<PageId> batch_;
};

}  // namespace postcache
