#include "simulate/cache.h"

#include <bit>

#include "base/error.h"
#include "base/text.h"
#include "simulate/policy.h"

namespace postcache {

Cache::Cache(Pages capacity, const AddressTable& addresses, const Future* future, uint64_t seed,
             double write_cost)
    : capacity_(static_cast<uint32_t>(capacity.count)),
      free_(static_cast<int32_t>(capacity_)),
      addresses_(addresses),
      future_(future),
      random_(seed),
      write_cost_(write_cost) {
  if (capacity.count < 1 || capacity.count > kMaxPageId) {
    fail_usage("a cache holds from 1 to {} pages, not {}", format_count(kMaxPageId),
               format_count(capacity.count));
  }
  share_flags(states_, std::bit_width(kDirty | kResident));
}

const Future& Cache::future() const {
  if (future_ == nullptr) broken_policy("looked ahead without saying so in its definition");
  return *future_;
}

CacheCounts Cache::counts() const {
  CacheCounts counts = counts_;
  for (size_t access = 0; access < misses_.size(); ++access) {
    counts.misses += misses_[access];
    if (!Reference(kNoPage, static_cast<Access>(access)).needs_content()) continue;
    counts.miss_reads += misses_[access];
  }
  return counts;
}

void Cache::read_ahead(PageId page, bool is_hole, Policy& policy) {
  served_ = Reference(page, Access::read);
  policy.admit_prefetched(page);
  admit(page);
  counts_.readahead_reads += is_hole ? 0 : 1;
  record(Reference(page, Access::read), !is_hole);
  ++now_;
  ++unread_prefetches_;
}

void Cache::serve_prefetched(PageId page, Policy& policy) {
  served_ = Reference(page, Access::read);
  policy.hit_prefetched(page);
  --unread_prefetches_;
}

void Cache::clean(PageId page, Policy& policy) {
  set_state(page, state(page) & ~kDirty);
  policy.cleaned(page);
}

void Cache::drop(PageId page, Policy& policy) {
  if (dirty(page)) ++counts_.discarded_dirty_pages;
  set_state(page, state(page) & ~(kResident | kDirty));
  ++free_;
  policy.remove(page);
}

void Cache::broken_policy(const char* what) { fail("the policy is faulty: it {}", what); }

}  // namespace postcache
