#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// The paper's one list is kept as three queues, in which a stamp gives the order that they share.
// HANDcold is then the oldest of cold_, HANDtest the oldest of ghosts_, and HANDhot the oldest of
// all, so no hand walks over pages that it has nothing to do with.
class ClockPro : public Policy {
 public:
  ClockPro(Cache& served, const Parameters& parameters)
      : Policy(served),
        min_cold_(std::max(1U, parameters.share_of("min-cold", cache.capacity()))),
        max_cold_(std::max(min_cold_, parameters.share_of("max-cold", cache.capacity()))),
        ghost_limit_(parameters.share_of("ghosts", cache.capacity())),
        skip_repeats_(parameters.is("skip-repeats", "true")),
        cold_target_(min_cold_) {}

  void hit(PageId page) override {
    if (skip_repeats_ && page == previous_) return;
    previous_ = page;
    entries_[page].referenced = true;
  }

  void miss(PageId page) override {
    previous_ = page;
    const bool filling = !cache.full();
    while (cache.full()) run_cold_hand();
    if (ghosts_.contains(page)) {
      ghosts_.remove(page);
      promote(page);
    } else if (filling && hot_.size() < hot_limit()) {
      to_head(hot_, page, {});
    } else {
      to_head(cold_, page, {.in_test = true});
    }
    if (ghosts_.size() > ghost_limit_) expire_ghost();
  }

  void remove(PageId page) override { (hot_.contains(page) ? hot_ : cold_).remove(page); }

  void describe(Description& out) const override {
    const auto mark = [&](PageId page) {
      return std::string(entries_[page].in_test ? "t" : "") +
             (entries_[page].referenced ? "*" : "");
    };
    out.list("hot", hot_.pages(), mark);
    out.list("cold", cold_.pages(), mark);
    out.list("ghosts", ghosts_.pages());
    out.value("mc", cold_target_);
  }

 private:
  struct Entry {
    uint64_t stamp : 62;
    bool referenced : 1;
    bool in_test : 1;
  };

  uint32_t hot_limit() const { return cache.capacity() - cold_target_; }

  void to_head(Queue& queue, PageId page, Entry entry) {
    entry.stamp = ++stamps_ % (1ULL << 62);
    entries_[page] = entry;
    queue.push(page);
  }

  void end_test(bool reused) {
    cold_target_ = std::clamp(reused ? cold_target_ + 1 : cold_target_ - 1, min_cold_, max_cold_);
  }

  void expire_ghost() {
    ghosts_.forget_oldest();
    end_test(false);
  }

  void run_cold_hand() {
    const PageId page = cold_.pop();
    const Entry entry = entries_[page];
    if (!entry.referenced) {
      cache.evict(page);
      if (entry.in_test) ghosts_.push(page);
    } else if (entry.in_test) {
      promote(page);
    } else {
      to_head(cold_, page, {.in_test = true});
    }
  }

  void promote(PageId page) {
    end_test(true);
    to_head(hot_, page, {});
    while (hot_.size() > hot_limit()) run_hot_hand();
  }

  void run_hot_hand() {
    go_to_hot_page();
    const PageId page = hot_.pop();
    to_head(entries_[page].referenced ? hot_ : cold_, page, {});
    if (!hot_.empty()) go_to_hot_page();
  }

  // Ends the test period of each cold page on the way. Ghosts are older than resident cold pages.
  void go_to_hot_page() {
    const uint64_t stop = entries_[hot_.oldest()].stamp;
    while (!ghosts_.empty() && entries_[ghosts_.oldest()].stamp < stop) expire_ghost();
    while (!cold_.empty() && entries_[cold_.oldest()].stamp < stop) {
      const PageId page = cold_.pop();
      const Entry entry = entries_[page];
      if (entry.in_test) end_test(entry.referenced);
      to_head(cold_, page, {.referenced = entry.referenced});
    }
  }

  uint32_t min_cold_;
  uint32_t max_cold_;
  uint32_t ghost_limit_;
  bool skip_repeats_;
  PageId previous_ = kNoPage;
  uint32_t cold_target_;  // the paper's mc
  uint64_t stamps_ = 0;
  QueueSet queues_{cache};
  Queue hot_{queues_};
  Queue cold_{queues_};
  Queue ghosts_{queues_};
  PageMap<Entry> entries_{cache};
};

}  // namespace

PolicyDefinition clock_pro_policy() {
  return {
      .name = "clock-pro",
      .summary = "LIRS on a clock: a cold page that is reused within its test period becomes hot",
      .source =
          "Jiang, Chen and Zhang, CLOCK-Pro: An Effective Improvement of the CLOCK Replacement",
      .parameters = {real_parameter(
                         "min-cold", "0.01", 0, 1,
                         "First and least share of the cache for cold pages; at least one page"),
                     real_parameter("max-cold", "0.99", 0, 1,
                                    "Greatest share for cold pages, unless min-cold is more"),
                     real_parameter("ghosts", "1", 0, 1000,
                                    "Most non-resident cold pages, per page of cache"),
                     choice_parameter("skip-repeats", {"false", "true"},
                                      "Ignore an immediate repeat, as the authors' program does")},
      .make = make_policy<ClockPro>};
}

}  // namespace postcache
