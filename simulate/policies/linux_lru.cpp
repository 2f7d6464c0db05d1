#include <algorithm>
#include <cmath>
#include <utility>

#include "simulate/policy.h"
#include "simulate/structures/marks.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// Linux's two lists for file pages of 4 KiB, without MGLRU. The kernel reclaims 32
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
    if (cache.mapped()) return touch_mapping(page);
    if (cache.writing() || std::exchange(last_read_, page) == page || cache.rereading()) return;
    const bool promoted = referenced_[page] && inactive_.contains(page);
    referenced_.set(page, promoted ? 0 : 1);
    if (!promoted) return;
    inactive_.remove(page);
    activate(page);
  }

  void miss(PageId page) override {
    admit(page);
    if (cache.mapped()) return touch_mapping(page);
    if (cache.writing()) return;
    referenced_.set(page, 1);
    last_read_ = page;
  }

  // A page that is read ahead enters unreferenced, so it takes two reads to promote it.
  void admit_prefetched(PageId page) override { admit(page); }
  void hit_prefetched(PageId page) override { hit(page); }

  // Fault-around maps a page as if it had been accessed.
  void mapped_nearby(PageId page) override { touch_mapping(page); }
  bool was_popular(PageId page) const override { return workingset_[page] != 0; }

  void remove(PageId page) override { (active_.contains(page) ? active_ : inactive_).remove(page); }

  void describe(Description& out) const override {
    out.list("inactive", inactive_.pages(), mark_if(referenced_, "*"));
    out.list("active", active_.pages(), mark_if(referenced_, "*"));
  }

 private:
  static constexpr uint32_t kReclaimBatch = 32;  // SWAP_CLUSTER_MAX

  static constexpr unsigned kAsData = 1;
  static constexpr unsigned kAsCode = 2;

  // inactive_is_low()
  static uint64_t ratio_for(uint32_t pages) {
    const uint32_t gibibytes = pages >> 18;
    return std::max<uint64_t>(1, static_cast<uint64_t>(std::sqrt(10.0 * gibibytes)));
  }

  // A mapping only sets the accessed bit in its page table, which reclaim finds later.
  void touch_mapping(PageId page) { accessed_.set(page, cache.executing() ? kAsCode : kAsData); }

  // filemap_add_folio() and workingset_refault()
  void admit(PageId page) {
    if (cache.full()) reclaim();
    const uint64_t shadow = std::exchange(shadow_[page], 0);
    referenced_.set(page, 0);
    accessed_.set(page, 0);
    if ((cache.writing() && !cache.mapped()) || shadow == 0 || age_ - shadow > active_.size()) {
      workingset_.set(page, 0);
      return inactive_.push(page);
    }
    activate(page);
    evictions_to_deactivate_for_ = kReclaimBatch;
  }

  void activate(PageId page) {
    active_.push(page);
    ++age_;
  }

  // shrink_active_list(): code that is in use gets another round.
  void deactivate(PageId page) {
    const bool is_running = accessed_[page] == kAsCode;
    accessed_.set(page, 0);
    if (is_running) return active_.push(page);
    workingset_.set(page, 1);
    inactive_.push(page);
  }

  // folio_check_references(): an accessed page gets another round, and is promoted the second time.
  bool spare(PageId page) {
    const unsigned accessed = accessed_[page];
    if (accessed == 0) return false;
    accessed_.set(page, 0);
    referenced_[page] || accessed == kAsCode ? activate(page) : inactive_.push(page);
    referenced_.set(page, 1);
    return true;
  }

  // prepare_scan_count() and get_scan_count(): while the inactive list is short, or just after a
  // refault was activated, each list is scanned in proportion to its length.
  void scan_active_list() {
    if (evictions_to_deactivate_for_ == 0 && inactive_.size() * ratio_ >= active_.size()) return;
    scan_credit_ += active_.size();
    while (scan_credit_ >= inactive_.size() && !active_.empty()) {
      scan_credit_ -= inactive_.size();
      deactivate(active_.pop());
    }
    if (active_.empty()) scan_credit_ = 0;
  }

  // shrink_lruvec() and workingset_eviction()
  void reclaim() {
    PageId victim = kNoPage;
    do {
      scan_active_list();
      victim = inactive_.pop();
    } while (spare(victim));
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
  PageBits<2> accessed_{cache};      // through a mapping, since reclaim last looked
  PageBits<> workingset_{cache};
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
