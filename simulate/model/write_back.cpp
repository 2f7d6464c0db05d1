#include "simulate/model/write_back.h"

#include <set>

#include "simulate/share.h"

namespace postcache {
namespace {

// Linux's flusher wakes every 5 s to find data older than 30 s, and once it is over its threshold
// writes at least 4 MiB before it looks again.
constexpr uint64_t kWakesPerAge = 6;
constexpr size_t kFlusherChunkPages = 1024;

}  // namespace

WriteBack::WriteBack(Cache& cache, const PageFiles* files, const CacheModel& model)
    : files_(files),
      age_ns_(model.dirty_age_ns),
      period_ns_(std::max<uint64_t>(age_ns_ / kWakesPerAge, 1)),
      most_dirty_(static_cast<uint32_t>(share_rounded_down(model.dirty_share, cache.capacity()))),
      batch_(model.write_batch),
      age_set_(cache),
      recency_set_(cache),
      dirtied_ns_(cache) {}

// Papon and Athanassoulis, "ACEing the Bufferpool Management Paradigm for Modern Storage Devices",
// fill a batch with the pages that the policy would evict next. Not every policy can say, so the
// order here is LRU's.
void WriteBack::touch(PageId page) {
  if (by_age_.contains(page)) {
    if (writes_batches()) by_recency_.renew(page);
    return;
  }
  by_age_.push(page);
  if (writes_batches()) by_recency_.push(page);
  if (age_ns_ > 0) dirtied_ns_[page] = now_ns_;
}

void WriteBack::forget(PageId page) {
  if (!by_age_.contains(page)) return;
  by_age_.remove(page);
  if (writes_batches()) by_recency_.remove(page);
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
  return pages;
}

std::vector<PageId> WriteBack::take_excess() {
  std::vector<PageId> pages;
  while (pages.size() < kFlusherChunkPages && !by_age_.empty()) {
    pages.push_back(by_age_.oldest());
    forget(pages.back());
  }
  return pages;
}

}  // namespace postcache
