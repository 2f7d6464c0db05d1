#pragma once

#include <algorithm>
#include <cmath>

#include "simulate/policy.h"
#include "simulate/structures/queue.h"

namespace postcache {

// The ghosts of ARC's descendants, and the target for T1's size that hits on them steer.
class AdaptiveGhosts {
 public:
  AdaptiveGhosts(uint32_t capacity, QueueSet& set, bool whole_steps = false)
      : c_(capacity), whole_steps_(whole_steps), b1_(set), b2_(set) {}

  // Whether T1, at this size, is the list to evict from.
  bool t1_is_due(uint32_t t1_size) const { return t1_size >= std::max(1.0, target_); }
  void add(PageId victim, bool from_t1) { (from_t1 ? b1_ : b2_).push(victim); }

  // For a missed page, once there is room for it. Returns whether it was a ghost, and so belongs in
  // T2; if not, makes room in the directory.
  bool admit(PageId page, uint32_t t1_size, uint32_t t2_size) {
    if (b1_.contains(page)) {
      target_ = std::min<double>(target_ + step(b2_, b1_), c_);
      b1_.remove(page);
      return true;
    }
    if (b2_.contains(page)) {
      target_ = std::max(target_ - step(b1_, b2_), 0.0);
      b2_.remove(page);
      return true;
    }
    if (t1_size + b1_.size() == c_) {
      b1_.forget_oldest();
    } else if (t1_size + t2_size + b1_.size() + b2_.size() == 2 * uint64_t{c_}) {
      b2_.forget_oldest();
    }
    return false;
  }

  void describe(Description& out) const {
    out.list("B1", b1_.pages());
    out.list("B2", b2_.pages());
    out.value("p", target_);
  }

 private:
  double step(const Queue& other, const Queue& found_in) const {
    const double ratio = std::max(static_cast<double>(other.size()) / found_in.size(), 1.0);
    return whole_steps_ ? std::floor(ratio) : ratio;
  }

  uint32_t c_;
  bool whole_steps_;
  double target_ = 0;
  Queue b1_;
  Queue b2_;
};

}  // namespace postcache
