#include "simulate/live_cache.h"

#include <unordered_map>

#include "base/error.h"
#include "base/text.h"
#include "simulate/cache_model.h"

namespace postcache {

struct LiveCache::State {
  State(Pages capacity, uint64_t seed)
      : cache(capacity, addresses, nullptr, seed, kDefaultWriteCost) {}

  // kNoPage, which is never resident, for an address that has not been used.
  PageId find(PageAddress address) const {
    const auto found = ids.find(address);
    return found == ids.end() ? kNoPage : found->second;
  }

  AddressTable addresses;
  Cache cache;
  std::unique_ptr<Policy> policy;
  std::unordered_map<PageAddress, PageId> ids;
  ZeroedMemory log;
  std::vector<Victim> victims;
};

LiveCache::LiveCache(const PolicyChoice& policy, Pages capacity, uint64_t seed)
    : state_(std::make_unique<State>(capacity, seed)) {
  if (policy.definition.looks_ahead) {
    fail_usage("{} needs to know the future, so it cannot run a live cache", policy.label);
  }
  state_->cache.grow(kNoPage);
  state_->cache.logged_states_ = Cache::kResident;
  state_->policy = policy.definition.make(state_->cache, policy.parameters);
}

LiveCache::~LiveCache() = default;

LiveCache::Outcome LiveCache::use(PageAddress address, bool writes) {
  State& state = *state_;
  Cache& cache = state.cache;
  PageId page = state.find(address);
  if (page == kNoPage) {
    if (state.addresses.last_page() == kMaxPageId) {
      fail("a live cache can tell at most {} pages apart", format_count(kMaxPageId));
    }
    page = state.ids[address] = state.addresses.add(address);
    cache.grow(page);
  }
  const bool hit = cache.resident(page);
  state.log.grow((size_t{cache.size()} + 2) * sizeof(PageTransfer));
  auto* const log = static_cast<PageTransfer*>(state.log.data());
  cache.next_transfer_ = log;
  // Neither kind of reference logs a read, so the log has only victims.
  cache.serve(Reference(page, writes ? Access::write : Access::read_hole), *state.policy);
  state.victims.clear();
  for (const PageTransfer& victim : std::span(log, cache.next_transfer_)) {
    state.victims.push_back({cache.address(victim.what.page()), victim.what.is_write()});
  }
  cache.next_transfer_ = nullptr;
  return {hit, state.victims};
}

void LiveCache::cleaned(PageAddress address) {
  const PageId page = state_->find(address);
  if (state_->cache.dirty(page)) state_->cache.clean(page, *state_->policy);
}

void LiveCache::drop(PageAddress address) {
  const PageId page = state_->find(address);
  if (state_->cache.resident(page)) state_->cache.drop(page, *state_->policy);
}

}  // namespace postcache
