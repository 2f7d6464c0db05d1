#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/marks.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// As in the authors' libCacheSim, pages that find the small queue full before the first eviction go
// straight to the main one.
class Clock2qPlus : public Policy {
 public:
  Clock2qPlus(Cache& served, const Parameters& parameters)
      : Policy(served),
        small_limit_(std::max(1U, parameters.share_of("small", cache.capacity()))),
        ghost_limit_(parameters.share_of("ghosts", cache.capacity())),
        window_(parameters.real("window") * small_limit_) {}

  // Uses in quick succession are correlated, and say nothing of a page's future.
  void hit(PageId page) override {
    const auto later_entries = static_cast<double>(entries_ - entry_of_[page]);
    if (!small_.contains(page) || later_entries >= window_) referenced_.set(page, 1);
  }

  void miss(PageId page) override {
    const bool remembered = ghosts_.contains(page);
    if (remembered) ghosts_.remove(page);
    has_evicted_ |= cache.full();
    while (cache.full()) {
      small_.empty() || main_.size() > cache.capacity() - small_limit_ ? evict_main()
                                                                       : evict_small();
    }
    referenced_.set(page, 0);
    if (remembered || (!has_evicted_ && small_.size() >= small_limit_)) return main_.push(page);
    small_.push(page);
    entry_of_[page] = ++entries_;
  }

  void remove(PageId page) override { (small_.contains(page) ? small_ : main_).remove(page); }

  void describe(Description& out) const override {
    out.list("small", small_.pages(), mark_if(referenced_, "*"));
    out.list("main", main_.pages(), mark_if(referenced_, "*"));
    out.list("ghosts", ghosts_.pages());
  }

 private:
  // It evicts nothing if every page there was referenced.
  void evict_small() {
    while (!small_.empty()) {
      const PageId page = small_.pop();
      if (!referenced_[page]) {
        cache.evict(page);
        ghosts_.push(page);
        if (ghosts_.size() > ghost_limit_) ghosts_.forget_oldest();
        return;
      }
      referenced_.set(page, 0);
      main_.push(page);
    }
  }

  void evict_main() {
    while (referenced_[main_.oldest()]) {
      referenced_.set(main_.oldest(), 0);
      main_.push(main_.pop());
    }
    cache.evict(main_.pop());
  }

  uint32_t small_limit_;
  uint32_t ghost_limit_;
  double window_;
  bool has_evicted_ = false;
  uint64_t entries_ = 0;  // into the small queue
  QueueSet queues_{cache};
  Queue small_{queues_};
  Queue main_{queues_};
  Queue ghosts_{queues_};
  PageBits<> referenced_{cache};
  PageMap<uint64_t> entry_of_{cache};
};

}  // namespace

PolicyDefinition clock2q_plus_policy() {
  return {
      .name = "clock2q+",
      .aliases = {"clock2q-plus"},
      .summary = "A small FIFO before a clock; hits soon after a page enters do not count",
      .source =
          "Zhai and others, Clock2Q+: A Simple and Efficient Replacement Algorithm for Metadata "
          "Cache in VMware vSAN",
      .parameters = {real_parameter("small", "0.1", 0, 1,
                                    "Share of the cache for the small queue; at least one page"),
                     real_parameter("ghosts", "0.9", 0, 1000, "Most ghosts, per page of cache"),
                     real_parameter(
                         "window", "0.5", 0, 1,
                         "The newest share of the small queue, where hits do not count")},
      .make = make_policy<Clock2qPlus>};
}

}  // namespace postcache
