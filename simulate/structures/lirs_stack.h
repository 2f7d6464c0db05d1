#pragma once

#include "simulate/policy.h"
#include "simulate/structures/adaptive_split.h"
#include "simulate/structures/queue.h"

namespace postcache {

// The stack S of the LIRS family. Only its LIR pages are linked. A HIR page is in S if it was put
// on top after the bottom LIR page was, so the stack is always pruned and pruning costs nothing.
class LirsStack {
 public:
  // REQUIRES: there are fewer pages than `most_puts`, which only a test lowers.
  LirsStack(PageSpace& space, QueueSet& set, uint32_t most_puts = UINT32_MAX)
      : space_(space), lir_(set), put_at_(space), most_puts_(most_puts) {}

  uint32_t lir_pages() const { return lir_.size(); }
  bool is_lir(PageId page) const { return lir_.contains(page); }
  bool holds_hir(PageId page) const { return !lir_.empty() && put_at_[page] > put_at_[bottom()]; }
  PageId bottom() const { return lir_.oldest(); }

  // These put a page on top: one that is LIR, one that becomes LIR, and one that stays HIR.
  void renew_lir(PageId page) {
    lir_.renew(page);
    put(page);
  }
  void push_lir(PageId page) {
    lir_.push(page);
    put(page);
  }
  void push_hir(PageId page) { put(page); }

  // Takes out the bottom page, which becomes HIR.
  PageId pop() { return lir_.pop(); }
  void remove(PageId page) {
    if (is_lir(page)) lir_.remove(page);
    put_at_[page] = Time{};
  }

  // From the bottom up, with L after each LIR page, and then `mark`.
  void describe(Description& out, const Description::Mark& mark = {}) const;

 private:
  // A type of its own, so that the compiler knows that a store to one changes no other number.
  enum class Time : uint32_t {};

  void put(PageId page) {
    put_at_[page] = Time{++puts_};
    if (puts_ == most_puts_) [[unlikely]]
      renumber();
  }
  // From the bottom up.
  std::vector<PageId> pages() const;
  [[gnu::cold]] void renumber();

  const PageSpace& space_;
  Queue lir_;
  PageMap<Time> put_at_;
  uint32_t puts_ = 0;
  uint32_t most_puts_;
};

// The family's `hir` parameter, and the number of LIR pages that it leaves room for.
// An adaptive one starts from the default.
Parameter hir_parameter(bool may_adapt = false);
uint32_t lir_limit(const Parameters& parameters, uint32_t capacity);
// Null unless it is adaptive. Its part on probation is the resident HIR pages.
std::unique_ptr<AdaptiveSplit> adaptive_hir(const Parameters& parameters, Cache& cache);

}  // namespace postcache
