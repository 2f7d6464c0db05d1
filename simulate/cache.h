#pragma once

#include <array>
#include <vector>

#include "base/random.h"
#include "simulate/counts.h"
#include "simulate/page_transfer.h"
#include "simulate/stream/future.h"
#include "simulate/structures/page_bits.h"
#include "trace/pages/address_table.h"

namespace postcache {

class Policy;

// The cache as a policy sees it. It owns residency, dirty bits, counts and output; evict() is the
// only change that a policy can make, so no policy can lose a write.
class Cache : public PageSpace {
 public:
  uint32_t capacity() const { return capacity_; }
  uint32_t size() const { return capacity_ - static_cast<uint32_t>(free_); }
  bool full() const { return free_ == 0; }

  bool resident(PageId page) const { return (state(page) & kResident) != 0; }
  // The reference being served is already counted in.
  bool dirty(PageId page) const { return (state(page) & kDirty) != 0; }
  PageAddress address(PageId page) const { return addresses_[page]; }

  // The number of references before the one being served. Reading a page ahead counts in place of
  // the page's first read.
  uint64_t now() const { return now_; }
  // Likewise, but of the trace's own references, whatever is read ahead.
  uint64_t position() const { return now_ - unread_prefetches_; }
  // The number of discards, direct writes and pieces of advice so far that take pages out.
  uint64_t drops() const { return drops_; }
  // Whether the reference being served is a write.
  bool writing() const { return served_.is_write(); }
  // Whether it reads the page in which the same file's previous read ended. That is known only for
  // a file that has been read ahead, and is otherwise false.
  bool rereading() const { return rereading_; }
  // Whether it is a touch of a mapped page, and whether that page is code. These are known only
  // under readahead and for a trace with context, and are otherwise false.
  bool mapped() const { return mapped_; }
  bool executing() const { return executing_; }
  // Whether the mapping was advised to be random or sequential.
  bool mapping_has_advice() const { return mapping_has_advice_; }
  // The reads that a write is worth, from --write-cost.
  double write_cost() const { return write_cost_; }
  // Seeded by --seed alone.
  Random& random() { return random_; }
  // REQUIRES: the policy's definition says that it looks ahead.
  const Future& future() const;

  // Takes a page out, writing it first if it is dirty.
  // REQUIRES: `victim` is resident.
  void evict(PageId victim) {
    const unsigned was = state(victim);
    if ((was & kResident) == 0) [[unlikely]]
      broken_policy("evicted a page that is not resident");
    counts_.evict_writes += was & kDirty;
    if (next_transfer_ != nullptr) {
      record(Reference(victim, static_cast<Access>(was & kDirty)), (was & logged_states_) != 0);
    }
    set_state(victim, was & ~(kResident | kDirty));
    ++free_;
  }

 private:
  friend class LiveCache;
  friend class Simulation;
  template <class P>
  friend class InlinedPolicy;

  // A page's other bits are the policy's PageBits.
  static constexpr unsigned kDirty = 1;
  static constexpr unsigned kResident = 2;

  Cache(Pages capacity, const AddressTable& addresses, const Future* future, uint64_t seed,
        double write_cost);

  [[noreturn]] static void broken_policy(const char* what);

  CacheCounts counts() const;

  void prefetch_state(PageId page) const { prefetch_line(&states_[page]); }
  unsigned state(PageId page) const { return static_cast<unsigned>(states_[page]); }
  void set_state(PageId page, unsigned bits) { states_[page] = static_cast<Flags>(bits); }

  template <class P>
  void serve(Reference reference, P& policy) {
    const PageId page = reference.page();
    const unsigned was = state(page);
    served_ = reference;
    set_state(page, was | (reference.is_write() ? kDirty : 0));
    if ((was & kResident) != 0) {
      policy.hit(page);
    } else {
      policy.miss(page);
      admit(page);
      ++misses_[static_cast<size_t>(reference.access())];
      record(Reference(page, Access::read), reference.needs_content());
    }
    ++now_;
  }

  // REQUIRES: `page` is not resident.
  void read_ahead(PageId page, bool is_hole, Policy& policy);
  // In place of serve(), for the first read of a page that is resident by a prefetch.
  void serve_prefetched(PageId page, Policy& policy);
  // REQUIRES: `page` is dirty, and the caller writes it.
  void clean(PageId page, Policy& policy);
  // REQUIRES: `page` is resident.
  void drop(PageId page, Policy& policy);

  void admit(PageId page) {
    if (--free_ < 0) [[unlikely]]
      broken_policy("made no room for a missed page");
    set_state(page, state(page) | kResident);
  }

  // Without a branch on `happened`, which is as hard to predict as the trace.
  void record(Reference what, bool happened) {
    if (next_transfer_ == nullptr) return;
    *next_transfer_ = {what, static_cast<uint32_t>(now_)};
    next_transfer_ += happened ? 1 : 0;
  }

  uint32_t capacity_;
  int32_t free_;  // pages
  uint64_t now_ = 0;
  uint64_t unread_prefetches_ = 0;
  Reference served_;
  bool rereading_ = false;
  bool mapped_ = false;
  bool executing_ = false;
  bool mapping_has_advice_ = false;
  uint64_t drops_ = 0;
  PageMap<Flags> states_{*this};
  CacheCounts counts_;                       // but for the misses and their reads
  std::array<uint64_t, 4> misses_{};         // by Access
  PageTransfer* next_transfer_ = nullptr;    // Simulation keeps enough room after it, if it is set
  unsigned logged_states_ = kDirty;          // of a victim; a clean one is logged as a read
  uint64_t most_evict_writes_ = UINT64_MAX;  // Policy::run() returns early once there are more
  const AddressTable& addresses_;
  const Future* future_;
  Random random_;
  double write_cost_;
};

}  // namespace postcache
