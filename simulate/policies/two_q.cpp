#include "simulate/policy.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// The paper's full version. A ghost that is hit is removed before room is made, so making room
// cannot push it out.
class TwoQ : public Policy {
 public:
  TwoQ(Cache& served, const Parameters& parameters)
      : Policy(served),
        k_in_(parameters.share_of("kin", cache.capacity())),
        k_out_(parameters.share_of("kout", cache.capacity())) {}

  void hit(PageId page) override {
    if (am_.contains(page)) am_.renew(page);
  }

  void miss(PageId page) override {
    if (a1_out_.contains(page)) {
      a1_out_.remove(page);
      reclaim();
      am_.push(page);
    } else {
      reclaim();
      a1_in_.push(page);
    }
  }

  void remove(PageId page) override { (am_.contains(page) ? am_ : a1_in_).remove(page); }

  void describe(Description& out) const override {
    out.list("A1in", a1_in_.pages());
    out.list("A1out", a1_out_.pages());
    out.list("Am", am_.pages());
  }

 private:
  void reclaim() {
    if (!cache.full()) return;
    if (a1_in_.size() > k_in_ || am_.empty()) {
      const PageId victim = a1_in_.pop();
      cache.evict(victim);
      a1_out_.push(victim);
      if (a1_out_.size() > k_out_) a1_out_.forget_oldest();
    } else {
      cache.evict(am_.pop());
    }
  }

  uint32_t k_in_;
  uint32_t k_out_;
  QueueSet queues_{cache};
  Queue a1_in_{queues_};
  Queue a1_out_{queues_};
  Queue am_{queues_};
};

}  // namespace

PolicyDefinition two_q_policy() {
  return {
      .name = "2q",
      .summary = "New pages pass through a FIFO; those that return soon after it join an LRU list",
      .source =
          "Johnson and Shasha, 2Q: A Low Overhead High Performance Buffer Management Replacement "
          "Algorithm",
      .parameters = {real_parameter("kin", "0.25", 0, 1, "Share of the cache that A1in may keep"),
                     real_parameter("kout", "0.5", 0, 100, "Ghosts in A1out per page of cache")},
      .make = make_policy<TwoQ>};
}

}  // namespace postcache
