#include "trace/pages/page_index.h"

#include "base/error.h"
#include "base/text.h"
#include "trace/pages/vector_instructions.h"

namespace postcache {
namespace {

// Bit i says whether `pages[i]` is kNoPage or has the mark of a discard. There are at most 64.
template <class Lanes>
uint64_t unsettled(std::span<const PageId> pages) {
  uint64_t bits = 0;
  size_t i = 0;
  for (; i + 8 <= pages.size(); i += 8) {
    std::array<uint32_t, 8> settled;
    for (size_t n = 0; n < 8; ++n) settled[n] = static_cast<int32_t>(pages[i + n]) > 0 ? ~0U : 0;
    bits |= uint64_t{Lanes::equal(settled, 0)} << i;
  }
  for (; i < pages.size(); ++i) bits |= uint64_t{pages[i] - 1 >= kMaxPageId} << i;
  return bits;
}

}  // namespace

PageIndex::PageIndex(AddressTable& addresses) : addresses_(addresses) { rebuild(768); }

void PageIndex::reserve_more(size_t count) {
  const size_t pages = addresses_.last_page() + count;
  if (pages > kMaxPageId) {
    fail("the trace has more than {} distinct pages; give a larger --page-size, or a --limit",
         format_count(kMaxPageId - count));
  }
  // While the table is small, rebuilding it less often is worth some spare room.
  constexpr size_t kSmall = 1 << 16;
  size_t wanted = bucket_count_;
  while (pages * 4 > wanted * kSlots * 3) wanted *= wanted < kSmall ? 4 : 2;
  if (wanted != bucket_count_) rebuild(wanted);
}

PageIndex::Slot PageIndex::probe(PageAddress address) const {
  const uint32_t tag = tag_of(address);
  for (size_t at = home(address);; at = overflow_of(at)) {
    Bucket& bucket = buckets()[at];
    const size_t used = bucket.used();
    for (size_t i = bucket.tagged(tag) == kNoPage ? used : 0; i < used; ++i) {
      if (bucket.tags[i] == tag && lies_at(bucket.pages[i] & kMaxPageId, address)) {
        return {bucket.tags[i], bucket.pages[i]};
      }
    }
    if (used < kSlots) return {bucket.tags[used], bucket.pages[used]};
  }
}

// Takes a batch of addresses to their home buckets, a tile at a time. Each bucket is asked for a
// tile ahead, so hashing and inserting go on while memory answers.
class PageIndex::Walk {
 public:
  static constexpr size_t kTile = 64;

  Walk(const PageIndex& index, std::span<const PageAddress> addresses)
      : index_(index), addresses_(addresses), table_(index.buckets()) {
    hash_tile(0);
    for (size_t i = 0; i < std::min(kTile, addresses.size()); ++i) prefetch_line(&bucket(i));
  }

  Bucket& bucket(size_t i) const { return table_[homes_[i]]; }
  uint32_t tag(size_t i) const { return tags_[i]; }

  // Calls `visit(i)` for the tile that starts at `first`, and returns its end.
  // REQUIRES: the tiles are taken in order.
  template <class Visit>
  size_t visit_tile(size_t first, const Visit& visit) {
    constexpr size_t kNear = 16;
    hash_tile(first + kTile);
    const size_t end = std::min(first + kTile, addresses_.size());
    for (size_t i = first; i < end; ++i) {
      prefetch_line_early(&bucket(i + kTile));
      prefetch_line(&bucket(i + kNear));
      visit(i);
    }
    return end;
  }

  // Likewise, and gives what each address has in its home bucket, with the mark of a discard, or
  // else kNoPage.
  template <class Lanes>
  size_t search_tile(size_t first, PageId* pages) {
    const size_t end = visit_tile(first, [&](size_t i) {
      const uint32_t matches = Lanes::equal(bucket(i).tags, tags_[i]);
      pages[i] = bucket(i).pages[std::countr_zero(matches) % kSlots] & -PageId{matches != 0};
    });
    if ((address_bits_ | index_.address_bits_) >> 32 == 0) return end;
    for (size_t i = first; i < end; ++i) {
      const PageId page = pages[i] & kMaxPageId;
      pages[i] = page != kNoPage && index_.addresses_[page] == addresses_[i] ? pages[i] : kNoPage;
    }
    return end;
  }

 private:
  void hash_tile(size_t first) {
    const size_t count = std::min(kTile, addresses_.size() - std::min(first, addresses_.size()));
    PageAddress any_bits = 0;
    const auto bucket_count = static_cast<uint32_t>(index_.bucket_count_);
    for_each_lane(count, [&, from = addresses_.data()](size_t i) {
      homes_[first + i] = home(from[first + i], bucket_count);
      tags_[first + i] = tag_of(from[first + i]);
      any_bits |= from[first + i];
    });
    address_bits_ |= any_bits;
    if (count < kTile) std::fill_n(&homes_[first + count], kTile - count, 0);
  }

  const PageIndex& index_;
  std::span<const PageAddress> addresses_;
  Bucket* table_;
  PageAddress address_bits_ = 0;
  std::array<uint32_t, kBatch + kTile> homes_;
  std::array<uint32_t, kBatch> tags_;
};

void PageIndex::find_most(std::span<const PageAddress> addresses, PageId* pages) const {
  with_best_vectors([=, this]<class Lanes>(Lanes) {
    Walk walk(*this, addresses);
    for (size_t first = 0; first < addresses.size();) first = walk.search_tile<Lanes>(first, pages);
    for_each_lane(addresses.size(), [&](size_t i) { pages[i] &= kMaxPageId; });
  });
}

void PageIndex::reference_all(std::span<const PageAddress> addresses, PageId* pages) {
  with_best_vectors([=, this]<class Lanes>(Lanes) {
    Walk walk(*this, addresses);
    for (size_t first = 0; first < addresses.size(); first += Walk::kTile) {
      const size_t end = walk.search_tile<Lanes>(first, pages);
      for (uint64_t left = unsettled<Lanes>({pages + first, pages + end}); left != 0;
           left &= left - 1) {
        const size_t i = first + std::countr_zero(left);
        if (i > 0 && addresses[i] == addresses[i - 1]) {
          pages[i] = pages[i - 1];
          continue;
        }
        Bucket& bucket = walk.bucket(i);
        const uint32_t free = Lanes::equal(bucket.pages, kNoPage);
        if (free != 0 && (Lanes::equal(bucket.tags, walk.tag(i)) & ~free) == 0) {
          bucket.tags[std::countr_zero(free)] = walk.tag(i);
          bucket.pages[std::countr_zero(free)] = pages[i] = addresses_.add(addresses[i]);
          address_bits_ |= addresses[i];
          ++first_references_;
        } else {
          pages[i] = reference_slowly(addresses[i]);
        }
      }
    }
  });
}

[[gnu::noinline]] PageId PageIndex::reference_slowly(PageAddress address) {
  const Slot slot = probe(address);
  if (slot.page - 1 >= kMaxPageId) {
    slot.tag = tag_of(address);
    address_bits_ |= address;
    slot.page = slot.page == kNoPage ? addresses_.add(address) : slot.page & kMaxPageId;
    ++first_references_;
  }
  return slot.page;
}

PageId PageIndex::number(PageAddress address) {
  const Slot slot = probe(address);
  if (slot.page == kNoPage) {
    slot.tag = tag_of(address);
    address_bits_ |= address;
    slot.page = addresses_.add(address) | kDiscarded;
    any_discarded_ = true;
  }
  return slot.page & kMaxPageId;
}

void PageIndex::rebuild(size_t bucket_count) {
  std::vector<PageId> discarded;
  for (const Bucket& bucket : std::span(buckets(), any_discarded_ ? bucket_count_ : 0)) {
    for (const PageId page : bucket.pages) {
      if ((page & kDiscarded) != 0) discarded.push_back(page & kMaxPageId);
    }
  }
  memory_.release();
  memory_.grow_and_take(bucket_count * sizeof(Bucket));
  bucket_count_ = bucket_count;

  // Popular pages tend to come first in a trace, so this order gives them their home buckets.
  std::array<PageAddress, kBatch> batch;
  for (PageId first = 1; first <= addresses_.last_page(); first += kBatch) {
    const size_t count = std::min<size_t>(kBatch, addresses_.last_page() + 1 - first);
    for (PageId i = 0; i < count; ++i) batch[i] = addresses_[first + i];
    with_best_vectors([&]<class Lanes>(Lanes) {
      Walk walk(*this, {batch.data(), count});
      const auto put = [&](size_t i) {
        Bucket* bucket = &walk.bucket(i);
        while (bucket->pages.back() != kNoPage)
          bucket = buckets() + overflow_of(bucket - buckets());
        const size_t slot = std::countr_zero(Lanes::equal(bucket->pages, kNoPage));
        bucket->tags[slot] = walk.tag(i);
        bucket->pages[slot] = first + static_cast<PageId>(i);
      };
      for (size_t done = 0; done < count;) done = walk.visit_tile(done, put);
    });
  }
  for (const PageId page : discarded) mark_discarded(page);
}

std::vector<PageId> PageIndex::pages_in(PageRange range) const {
  const auto [first, count] = range;
  std::vector<PageId> pages;
  if (count <= addresses_.last_page()) {
    for (uint64_t i = 0; i < count; ++i) {
      if (const PageId page = probe(first + i).page & kMaxPageId) pages.push_back(page);
    }
    return pages;
  }
  for (PageId page = 1; page <= addresses_.last_page(); ++page) {
    if (addresses_[page] - first < count) pages.push_back(page);
  }
  addresses_.sort_by_address(pages);
  return pages;
}

}  // namespace postcache
