#include <algorithm>
#include <cmath>

#include "simulate/policy.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// The paper's figure, with a real-valued target. The paper's cache never has a free frame once it
// has ghosts; after a discard ours does, and then replace() evicts nothing.
class Arc : public Policy {
 public:
  Arc(Cache& served, const Parameters& parameters)
      : Policy(served), whole_steps_(parameters.is("target", "integer")) {}

  void hit(PageId page) override {
    if (t2_.contains(page)) return t2_.renew(page);
    t1_.remove(page);
    t2_.push(page);
  }

  void miss(PageId page) override {
    const uint32_t c = cache.capacity();
    if (b1_.contains(page)) {
      target_ = std::min<double>(target_ + step(b2_, b1_), c);
      replace(page);
      b1_.remove(page);
      t2_.push(page);
    } else if (b2_.contains(page)) {
      target_ = std::max(target_ - step(b1_, b2_), 0.0);
      replace(page);
      b2_.remove(page);
      t2_.push(page);
    } else {
      if (t1_.size() == c) {
        cache.evict(t1_.pop());
      } else if (t1_.size() + b1_.size() == c) {
        b1_.forget_oldest();
      } else if (t1_.size() + t2_.size() + b1_.size() + b2_.size() == 2 * c) {
        b2_.forget_oldest();
      }
      replace(page);
      t1_.push(page);
    }
  }

  void remove(PageId page) override { (t1_.contains(page) ? t1_ : t2_).remove(page); }

  void describe(Description& out) const override {
    out.list("T1", t1_.pages());
    out.list("T2", t2_.pages());
    out.list("B1", b1_.pages());
    out.list("B2", b2_.pages());
    out.value("p", target_);
  }

 private:
  double step(const Queue& other, const Queue& found_in) const {
    const double ratio = static_cast<double>(other.size()) / found_in.size();
    return std::max(whole_steps_ ? std::floor(ratio) : ratio, 1.0);
  }

  void replace(PageId missed) {
    if (!cache.full()) return;
    const bool over_target =
        t1_.size() > target_ || (t1_.size() == target_ && b2_.contains(missed));
    const bool from_t1 = !t1_.empty() && (over_target || t2_.empty());
    from_t1 ? evict_oldest(t1_, b1_) : evict_oldest(t2_, b2_);
  }

  void evict_oldest(Queue& pages, Queue& ghosts) {
    const PageId victim = pages.pop();
    cache.evict(victim);
    ghosts.push(victim);
  }

  bool whole_steps_;
  double target_ = 0;  // the paper's p: the size that T1 should have
  QueueSet queues_{cache};
  Queue t1_{queues_};
  Queue t2_{queues_};
  Queue b1_{queues_};
  Queue b2_{queues_};
};

}  // namespace

PolicyDefinition arc_policy() {
  return {
      .name = "arc",
      .summary = "Splits the cache between pages seen once and twice, steered by hits on ghosts",
      .source = "Megiddo and Modha, ARC: A Self-Tuning, Low Overhead Replacement Cache",
      .parameters = {choice_parameter("target", {"real", "integer"},
                                      "T1's target size; integer rounds each step down, as the "
                                      "simulator of Ozen's thesis does")},
      .make = make_policy<Arc>};
}

}  // namespace postcache
