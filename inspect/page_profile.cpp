#include "inspect/page_profile.h"

#include "trace/pages/page_keys.h"

namespace postcache {
namespace {

constexpr size_t kProfileBatch = 4096;
constexpr size_t kPrefetchAhead = 16;

}  // namespace

uint64_t PageProfile::references_to_hottest(uint64_t percent) const {
  uint64_t wanted = (distinct * percent + 99) / 100;
  uint64_t sum = 0;
  for (auto group = pages_by_references.rbegin(); wanted > 0; ++group) {
    const uint64_t taken = std::min(wanted, group->second);
    sum += taken * group->first;
    wanted -= taken;
  }
  return sum;
}

void PageProfiler::add(const Request& request, bool is_write) {
  const PageKeys pages(request, page_size_);
  for (uint64_t i = 0; i < pages.count; ++i) {
    waiting_.push_back({pages.first + i, kNoPage, is_write});
    if (waiting_.size() == kProfileBatch) count_waiting();
  }
}

void PageProfiler::look_up_waiting() {
  index_.reserve_more(waiting_.size());
  for (size_t i = 0; i < waiting_.size(); ++i) {
    if (i + kPrefetchAhead < waiting_.size()) index_.prefetch(waiting_[i + kPrefetchAhead].address);
    waiting_[i].page = index_.reference(waiting_[i].address);
  }
  space_.grow(addresses_.last_page());
}

void PageProfiler::count_waiting() {
  look_up_waiting();
  const PageSpace::Prefetcher prefetch(space_);
  for (size_t i = 0; i < waiting_.size(); ++i) {
    if (i + kPrefetchAhead < waiting_.size()) prefetch(waiting_[i + kPrefetchAhead].page);
    const PageId page = waiting_[i].page;
    Use use = uses_[page];
    if (use.references++ > 0) ++profile_.reuses[std::bit_width(stack_.depth(page) - 1)];
    use.read |= !waiting_[i].is_write;
    use.written |= waiting_[i].is_write;
    uses_[page] = use;
    stack_.move_to_top(page);
  }
  profile_.references += waiting_.size();
  waiting_.clear();
}

PageProfile PageProfiler::finish() {
  count_waiting();
  profile_.distinct = space_.last_page();
  for (PageId page = 1; page <= space_.last_page(); ++page) {
    const Use use = uses_[page];
    ++profile_.pages_by_references[use.references];
    profile_.read += use.read ? 1 : 0;
    profile_.written += use.written ? 1 : 0;
  }
  return profile_;
}

}  // namespace postcache
