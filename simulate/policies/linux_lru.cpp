#include <algorithm>
#include <cmath>
#include <utility>

#include "simulate/policy.h"
#include "simulate/structures/marks.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// Linux 6.1's two lists for unmapped file pages of 4 KiB, without MGLRU. The kernel reclaims 32
// pages at a time, and a dirty victim waits for the flusher; here a miss takes one page at once.
class LinuxLru : public Policy {
 public:
  LinuxLru(Cache& served, const Parameters& parameters)
      : Policy(served),
        ratio_(parameters.is("ratio", "auto") ? ratio_for(cache.capacity())
                                              : parameters.count("ratio")),
        detect_refaults_(parameters.is("refaults", "true")) {}

  // filemap_read() and folio_mark_accessed(). Only reads promote a page, and two reads of the same
  // page in a row count as one.
  void hit(PageId page) override {
    if (cache.writing() || std::exchange(last_read_, page) == page || cache.rereading()) return;
    const bool promoted = referenced_[page] && inactive_.contains(page);
    referenced_.set(page, promoted ? 0 : 1);
    if (!promoted) return;
    inactive_.remove(page);
    activate(page);
  }

  void miss(PageId page) override {
    admit(page);
    if (cache.writing()) return;
    referenced_.set(page, 1);
    last_read_ = page;
  }

  // A page that is read ahead enters unreferenced, so it takes two reads to promote it.
  void admit_prefetched(PageId page) override { admit(page); }
  void hit_prefetched(PageId page) override { hit(page); }

  void remove(PageId page) override { (active_.contains(page) ? active_ : inactive_).remove(page); }

  void describe(Description& out) const override {
    out.list("inactive", inactive_.pages(), mark_if(referenced_, "*"));
    out.list("active", active_.pages(), mark_if(referenced_, "*"));
  }

 private:
  static constexpr uint32_t kReclaimBatch = 32;  // SWAP_CLUSTER_MAX

  // inactive_is_low()
  static uint64_t ratio_for(uint32_t pages) {
    const uint32_t gibibytes = pages >> 18;
    return std::max<uint64_t>(1, static_cast<uint64_t>(std::sqrt(10.0 * gibibytes)));
  }

  // filemap_add_folio() and workingset_refault()
  void admit(PageId page) {
    if (cache.full()) reclaim();
    const uint64_t shadow = std::exchange(shadow_[page], 0);
    referenced_.set(page, 0);
    if (cache.writing() || shadow == 0 || age_ - shadow > active_.size()) {
      return inactive_.push(page);
    }
    activate(page);
    evictions_to_deactivate_for_ = kReclaimBatch;
  }

  void activate(PageId page) {
    active_.push(page);
    ++age_;
  }

  // prepare_scan_count() and get_scan_count(): while the inactive list is short, or just after a
  // refault was activated, each list is scanned in proportion to its length.
  void scan_active_list() {
    if (evictions_to_deactivate_for_ == 0 && inactive_.size() * ratio_ >= active_.size()) return;
    scan_credit_ += active_.size();
    while (scan_credit_ >= inactive_.size() && !active_.empty()) {
      scan_credit_ -= inactive_.size();
      inactive_.push(active_.pop());
    }
    if (active_.empty()) scan_credit_ = 0;
  }

  // shrink_lruvec() and workingset_eviction()
  void reclaim() {
    scan_active_list();
    const PageId victim = inactive_.pop();
    cache.evict(victim);
    if (detect_refaults_) shadow_[victim] = age_++;
    if (evictions_to_deactivate_for_ > 0) --evictions_to_deactivate_for_;
  }

  uint64_t ratio_;
  bool detect_refaults_;
  uint64_t age_ = 1;  // counts evictions and activations
  uint32_t evictions_to_deactivate_for_ = 0;
  uint64_t scan_credit_ = 0;
  PageId last_read_ = kNoPage;
  QueueSet queues_{cache};
  Queue inactive_{queues_};
  Queue active_{queues_};
  PageBits<> referenced_{cache};
  PageMap<uint64_t> shadow_{cache};  // the age at an evicted page's eviction
};

}  // namespace

PolicyDefinition linux_lru_policy() {
  return {.name = "linux-lru",
          .summary =
              "The kernel's inactive and active lists; a page that returns soon after eviction "
              "enters as active",
          .source = "Linux, mm/swap.c, mm/vmscan.c and mm/workingset.c",
          .parameters =
              {count_parameter(
                   "ratio", "auto", 1, 1e6,
                   "Most active pages per inactive page; auto is the kernel's, for 4 KiB pages",
                   {"auto"}),
               choice_parameter("refaults", {"true", "false"}, "Detect refaults")},
          .make = make_policy<LinuxLru>};
}

}  // namespace postcache
