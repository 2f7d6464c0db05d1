#include "simulate/stream/future.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "simulate/stream/decoded_trace.h"

namespace postcache {

Future::Future(const DecodedTrace& decoded, PageId last_page, Bytes available)
    : references_(decoded.references()) {
  const Bytes needed{(sizeof(uint32_t) + sizeof(PageId)) * references_};
  if (references_ >= kNever || needed > available) {
    fail(
        "a policy that looks ahead, such as opt, holds the whole trace: these {} references need "
        "{}, and {}; use --limit or --sample",
        format_count(references_), format_size(needed),
        references_ >= kNever ? fmt::format("the most it takes is {}", format_count(kNever - 1))
                              : fmt::format("{} is free", format_size(available)));
  }
  next_uses_.grow_and_take(references_ * sizeof(uint32_t));
  pages_.grow_and_take(references_ * sizeof(PageId));
  auto* next_uses = static_cast<uint32_t*>(next_uses_.data());
  auto* pages = static_cast<PageId*>(pages_.data());

  // Going backwards, a page's first use so far is its next.
  PageMap<uint32_t>& inverted_next = inverted_first_use_;
  space_.grow(last_page);
  const PageSpace::Prefetcher prefetch(space_);
  auto time = static_cast<uint32_t>(references_);
  Block scratch;
  for (size_t index = decoded.blocks(); index-- > 0;) {
    const Block& block = decoded.read(index, scratch);
    size_t position = block.references.size();
    const auto go_back_to = [&](size_t stop) {
      while (position > stop) {
        prefetch(block.references[position - std::min<size_t>(position, 32)].page());
        const PageId page = block.references[--position].page();
        pages[--time] = page;
        next_uses[time] = ~std::exchange(inverted_next[page], ~time);
      }
    };
    for (auto event = block.events.rbegin(); event != block.events.rend(); ++event) {
      if (!event->effect().drops) continue;
      go_back_to(event->position);
      ++drops_;
      for (const PageId page : block.pages_of(*event)) {
        const uint32_t used = ~std::exchange(inverted_next[page], ~kNever);
        if (used != kNever) returns_.push_back({page, drops_, used});
      }
    }
    go_back_to(0);
  }
  std::sort(returns_.begin(), returns_.end());
}

uint32_t Future::first_use(PageId page, uint64_t drops) const {
  const auto latest =
      std::lower_bound(returns_.begin(), returns_.end(), Return{page, drops_ - drops + 1, 0});
  return latest != returns_.end() && latest->page == page ? latest->used
                                                          : ~inverted_first_use_[page];
}

}  // namespace postcache
