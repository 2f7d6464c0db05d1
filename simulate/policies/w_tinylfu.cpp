#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/frequency_sketch.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// With a fixed window and no doorkeeper. The sketch starts when the cache is half full, since a
// cache may be far larger than its trace.
class WTinyLfu : public Policy {
 public:
  WTinyLfu(Cache& served, const Parameters& parameters)
      : Policy(served),
        window_limit_(std::max(1U, parameters.share_of("window", cache.capacity()))),
        protected_limit_(parameters.share_of("protected", cache.capacity() - window_limit_)),
        sketch_(cache.capacity(), parameters.share_of("sample", cache.capacity())) {}

  void hit(PageId page) override {
    sketch_.increment(name_[page]);
    if (protected_.contains(page)) return protected_.renew(page);
    if (window_.contains(page)) return window_.renew(page);
    probation_.remove(page);
    protected_.push(page);
    if (protected_.size() > protected_limit_) probation_.push(protected_.pop());
  }

  void miss(PageId page) override {
    if (name_[page] == kNoPage) name_[page] = ++names_;
    if (cache.size() >= cache.capacity() / 2) sketch_.start();
    sketch_.increment(name_[page]);
    window_.push(page);
    if (window_.size() <= window_limit_) return;
    const PageId candidate = window_.pop();
    if (cache.full()) {
      Queue& main = probation_.empty() ? protected_ : probation_;
      if (main.empty() ||
          sketch_.estimate(name_[candidate]) <= sketch_.estimate(name_[main.oldest()]))
        return cache.evict(candidate);
      cache.evict(main.pop());
    }
    probation_.push(candidate);
  }

  void remove(PageId page) override {
    for (Queue* list : {&window_, &probation_, &protected_}) {
      if (list->contains(page)) list->remove(page);
    }
  }

  void describe(Description& out) const override {
    out.list("window", window_.pages());
    out.list("probation", probation_.pages());
    out.list("protected", protected_.pages());
  }

 private:
  uint32_t window_limit_;  // a full cache has a full window, since only that passes pages on
  uint32_t protected_limit_;
  FrequencySketch sketch_;
  // The sketch hashes the order in which pages came, since their ids depend on the model.
  PageMap<PageId> name_{cache};
  PageId names_ = kNoPage;
  QueueSet queues_{cache};
  Queue window_{queues_};
  Queue probation_{queues_};
  Queue protected_{queues_};
};

}  // namespace

PolicyDefinition w_tinylfu_policy() {
  return {
      .name = "w-tinylfu",
      .summary =
          "A page leaves a small LRU window for the main cache only if it is more popular than the "
          "victim",
      .source = "Einziger, Friedman and Manes, TinyLFU: A Highly Efficient Cache Admission Policy",
      .parameters = {real_parameter("window", "0.01", 0, 1,
                                    "Share of the cache for the window; at least one page"),
                     real_parameter("protected", "0.8", 0, 1,
                                    "Share of the main cache for pages hit there"),
                     real_parameter(
                         "sample", "10", 1, 1000,
                         "References counted before all counts halve, per page of cache")},
      .make = make_policy<WTinyLfu>};
}

}  // namespace postcache
