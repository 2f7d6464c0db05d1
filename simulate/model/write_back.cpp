#include "simulate/model/write_back.h"

#include <array>
#include <set>

#include "simulate/share.h"

namespace postcache {
namespace {

// Linux's flusher wakes every 5 s to find data older than 30 s, and once it is over its threshold
// writes at least 4 MiB before it looks again.
constexpr uint64_t kWakesPerAge = 6;
constexpr size_t kFlusherChunkPages = 1024;

}  // namespace

WriteBack::WriteBack(uint32_t capacity, const PageFiles* files, const CacheModel& model)
    : files_(files),
      age_ns_(model.dirty_age_ns),
      period_ns_(std::max<uint64_t>(age_ns_ / kWakesPerAge, 1)),
      most_dirty_(static_cast<uint32_t>(share_rounded_down(model.dirty_share, capacity))),
      batch_(model.write_batch),
      keeps_ages_(age_ns_ > 0 || model.dirty_share < 1) {}

void WriteBack::grow(PageId last) {
  if (keeps_ages_) age_space_.grow(last);
  if (writes_batches()) recency_space_.grow(last);
}

// A page that is dirty now may not have been when it was read, but then it is not listed yet.
void WriteBack::touch_all(const Block& block, size_t first, size_t end, const Cache& cache) {
  struct Use {
    size_t at;
    uint64_t now_ns;
  };
  std::array<Use, kMostTouches> uses;
  size_t count = 0;
  uint64_t now_ns = now_ns_;
  const unsigned reads_count = writes_batches() ? 1 : 0;
  for (size_t at = first; at < end; ++at) {
    const Reference reference = block.references[at];
    uses[count] = {at, now_ns = std::max(now_ns, block.time_of(at))};
    count += (reference.is_write() ? 1 : reads_count) & (cache.dirty(reference.page()) ? 1 : 0);
  }
  constexpr size_t kAhead = 24;
  const Prefetcher prefetch(*this);
  for (size_t i = 0; i < std::min(kAhead, count); ++i) prefetch(block.references[uses[i].at]);
  for (size_t i = 0; i < count; ++i) {
    if (i + kAhead < count) prefetch(block.references[uses[i + kAhead].at]);
    const Reference reference = block.references[uses[i].at];
    now_ns_ = uses[i].now_ns;
    if (writes_batches() && by_recency_.contains(reference.page())) {
      by_recency_.renew(reference.page());
    } else if (reference.is_write()) {
      touch(reference);
    }
  }
  now_ns_ = now_ns;
}

void WriteBack::forget(PageId page) {
  if (keeps_ages_ && by_age_.contains(page)) by_age_.remove(page);
  if (writes_batches() && by_recency_.contains(page)) by_recency_.remove(page);
}

std::vector<PageId> WriteBack::take_expired() {
  woke_ns_ = now_ns_ - now_ns_ % period_ns_;
  const auto is_old = [&](PageId page) {
    return woke_ns_ >= age_ns_ && dirtied_ns_[page] <= woke_ns_ - age_ns_;
  };
  std::vector<PageId> pages;
  if (by_age_.empty() || !is_old(by_age_.oldest())) return pages;
  // Linux keeps the time for an inode, not for a page. The old pages come first.
  std::set<FileNumber> old_files;
  for (const PageId page : by_age_.pages()) {
    if (is_old(page)) old_files.insert(files_->file_of(page));
    if (old_files.contains(files_->file_of(page))) pages.push_back(page);
  }
  for (const PageId page : pages) forget(page);
  return pages;
}

std::vector<PageId> WriteBack::take_excess() {
  std::vector<PageId> pages(std::min<size_t>(kFlusherChunkPages, by_age_.size()));
  for (PageId& page : pages) {
    page = by_age_.pop();
    if (writes_batches()) by_recency_.remove(page);
  }
  return pages;
}

// Papon and Athanassoulis, "ACEing the Bufferpool Management Paradigm for Modern Storage Devices",
// fill a batch with the pages that the policy would evict next. Not every policy can say, so the
// order here is LRU's.
PageId WriteBack::take_companion(size_t size) {
  if (size >= batch_ || by_recency_.empty()) return kNoPage;
  const PageId page = by_recency_.pop();
  if (keeps_ages_) by_age_.remove(page);
  return page;
}

}  // namespace postcache
