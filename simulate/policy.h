#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "simulate/cache.h"
#include "simulate/parameters.h"

namespace postcache {

// A policy's state, as --explain shows it.
class Description {
 public:
  // Text to put after a page's number, such as "*" for a reference bit.
  using Mark = std::function<std::string(PageId)>;

  virtual ~Description() = default;
  // Give `pages` from oldest to newest, or from the next victim on.
  virtual void list(std::string_view name, const std::vector<PageId>& pages, const Mark& mark) = 0;
  void list(std::string_view name, const std::vector<PageId>& pages) { list(name, pages, {}); }
  virtual void value(std::string_view name, double value) = 0;
};

// Chooses victims. Its constructor takes (Cache&) or (Cache&, const Parameters&), and throws
// UsageError at a cache size that it cannot work at. The capacity may be far more than the trace
// ever fills, so nothing should be allocated in proportion to it.
class Policy {
 public:
  explicit Policy(Cache& served) : cache(served) {}
  virtual ~Policy() = default;

  // A resident page was referenced.
  virtual void hit(PageId page) = 0;
  // A page that is not resident was referenced, and becomes resident when this returns. If the
  // cache is full, evict one page or more.
  virtual void miss(PageId page) = 0;
  // A resident page was discarded. It has already left the cache, and was not a victim.
  virtual void remove(PageId page) = 0;
  // A dirty page was written back, and stays resident.
  virtual void cleaned(PageId /*page*/) {}

  // A page that is not resident was read ahead, and becomes resident when this returns. No one has
  // used it yet. By default this stands in for its first use.
  virtual void admit_prefetched(PageId page) { miss(page); }
  // Such a page was read for the first time. By default that is not a hit, or else every scan would
  // look like reuse. Each later use is a hit, and so is a write.
  virtual void hit_prefetched(PageId /*page*/) {}

  // A fault on a neighbour has mapped this resident page as well. No one has used it.
  virtual void mapped_nearby(PageId /*page*/) {}
  // Whether a resident page has proved popular before. Linux stops reading around the faults of a
  // file when all it finds there are such pages, since the cache is then thrashing.
  virtual bool was_popular(PageId /*page*/) const { return false; }

  // If the policy would act differently on a sample of the pages in a smaller cache, the reason.
  virtual std::string_view sampling_flaw() const { return {}; }

  virtual void describe(Description& out) const = 0;

  // InlinedPolicy supplies these two. The first serves the references, unless the cache stops it.
  virtual void run(std::span<const Reference> references) = 0;
  virtual bool heeds_cleaning() const { return true; }

 protected:
  Cache& cache;
};

template <class P>
constexpr bool kIgnoresCleaning = requires {
  { &P::cleaned } -> std::same_as<void (Policy::*)(PageId)>;
};

// P with the engine's loop compiled around it, so that a reference costs no call.
template <class P>
class InlinedPolicy final : public P {
 public:
  using P::P;

  bool heeds_cleaning() const override { return !kIgnoresCleaning<P>; }

  [[gnu::flatten]] void run(std::span<const Reference> references) override {
    constexpr size_t kAhead = 24;
    const PageSpace::Prefetcher prefetch(this->cache);
    size_t ahead = std::min(kAhead, references.size());
    for (const Reference reference : references.first(ahead)) prefetch(reference.page());
    const Reference* next = references.data();
    const Reference* const end = next + references.size();
    bool will_hit = false;
    // The last few references take a second turn, in which nothing lies ahead.
    for (; next != end; ahead = 0) {
      const size_t following = std::min<size_t>(ahead, 1);
      for (const Reference* const stop = end - ahead; next != stop; ++next) {
        prefetch(next[ahead].page());
        announce_branch(std::exchange(will_hit, this->cache.resident(next[following].page())));
        this->cache.serve(*next, *this);
        if (this->cache.counts_.evict_writes > this->cache.most_evict_writes_) [[unlikely]]
          return;
      }
    }
  }
};

template <class P>
std::unique_ptr<Policy> make_policy(Cache& cache, const Parameters& parameters) {
  if constexpr (std::is_constructible_v<InlinedPolicy<P>, Cache&, const Parameters&>) {
    return std::make_unique<InlinedPolicy<P>>(cache, parameters);
  } else {
    return std::make_unique<InlinedPolicy<P>>(cache);
  }
}

// All that the program knows of a policy. Help, errors, docs and tests follow from it.
struct PolicyDefinition {
  std::string name;
  std::vector<std::string> aliases;
  std::string summary;
  std::string source;  // authors and title
  std::vector<Parameter> parameters;
  bool looks_ahead = false;  // it calls Cache::future()
  std::unique_ptr<Policy> (*make)(Cache&, const Parameters&) = nullptr;
  // Its paper was not to be had, so its rules come from other authors' account of it.
  bool from_summary = false;
};

}  // namespace postcache
