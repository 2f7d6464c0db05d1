#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/marks.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// As in the authors' libCacheSim, a ghost that is hit is removed before room is made, and the main
// queue may outgrow its share until the next eviction.
class S3Fifo : public Policy {
 public:
  S3Fifo(Cache& served, const Parameters& parameters)
      : Policy(served),
        small_limit_(std::max(1U, parameters.share_of("small", cache.capacity()))),
        ghost_limit_(parameters.share_of("ghosts", cache.capacity())),
        threshold_(static_cast<unsigned>(parameters.count("threshold"))) {}

  void hit(PageId page) override { hits_.set(page, std::min(hits_[page] + 1, 3U)); }

  void miss(PageId page) override {
    const bool remembered = ghosts_.contains(page);
    if (remembered) ghosts_.remove(page);
    if (cache.full() && small_.size() >= small_limit_) evict_small();
    if (cache.full()) evict_main();
    hits_.set(page, 0);
    remembered ? main_.push(page) : small_.push(page);
  }

  void remove(PageId page) override { (small_.contains(page) ? small_ : main_).remove(page); }

  void describe(Description& out) const override {
    const auto hits = mark_number([&](PageId page) { return hits_[page]; });
    out.list("S", small_.pages(), hits);
    out.list("M", main_.pages(), hits);
    out.list("G", ghosts_.pages());
  }

 private:
  void evict_small() {
    while (!small_.empty()) {
      const PageId page = small_.pop();
      if (hits_[page] < threshold_) {
        cache.evict(page);
        ghosts_.push(page);
        if (ghosts_.size() > ghost_limit_) ghosts_.forget_oldest();
        return;
      }
      hits_.set(page, 0);
      main_.push(page);
    }
  }

  void evict_main() {
    PageId page = main_.pop();
    for (; hits_[page] > 0; page = main_.pop()) {
      hits_.set(page, hits_[page] - 1);
      main_.push(page);
    }
    cache.evict(page);
  }

  uint32_t small_limit_;
  uint32_t ghost_limit_;
  unsigned threshold_;
  QueueSet queues_{cache};
  Queue small_{queues_};
  Queue main_{queues_};
  Queue ghosts_{queues_};
  PageBits<2> hits_{cache};
};

}  // namespace

PolicyDefinition s3_fifo_policy() {
  return {
      .name = "s3-fifo",
      .summary = "A small FIFO filters out pages used once; the rest circle in a main FIFO",
      .source = "Yang, Zhang, Qiu, Yue and Rashmi, FIFO Queues are All You Need for Cache Eviction",
      .parameters = {real_parameter("small", "0.1", 0, 1,
                                    "Share of the cache for the small queue; at least one page"),
                     real_parameter("ghosts", "0.9", 0, 1000, "Most ghosts, per page of cache"),
                     count_parameter("threshold", "2", 1, 3,
                                     "Hits that move a page from the small queue to the main one")},
      .make = make_policy<S3Fifo>};
}

}  // namespace postcache
