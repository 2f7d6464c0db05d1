#include "simulate/structures/lirs_stack.h"

#include <algorithm>

namespace postcache {

std::vector<PageId> LirsStack::pages() const {
  std::vector<PageId> pages;
  for (PageId page = 1; page <= space_.last_page(); ++page) {
    if (is_lir(page) || holds_hir(page)) pages.push_back(page);
  }
  std::sort(pages.begin(), pages.end(),
            [&](PageId a, PageId b) { return put_at_[a] < put_at_[b]; });
  return pages;
}

[[gnu::noinline]] void LirsStack::renumber() {
  const std::vector<PageId> held = pages();
  for (PageId page = 1; page <= space_.last_page(); ++page) put_at_[page] = Time{};
  puts_ = 0;
  for (const PageId page : held) put_at_[page] = Time{++puts_};
}

void LirsStack::describe(Description& out, const Description::Mark& mark) const {
  out.list("S", pages(),
           [&](PageId page) { return is_lir(page) ? "L" + (mark ? mark(page) : "") : ""; });
}

Parameter hir_parameter(bool may_adapt) {
  Parameter hir = real_parameter("hir", "0.01", 0, 1,
                                 "Share of the cache for resident HIR pages; at least one page");
  if (may_adapt) hir.words = {"adaptive"};
  return hir;
}

uint32_t lir_limit(const Parameters& parameters, uint32_t capacity) {
  const bool adapts = parameters.is("hir", "adaptive");
  return capacity - std::max(1U, adapts ? capacity / 100 : parameters.share_of("hir", capacity));
}

std::unique_ptr<AdaptiveSplit> adaptive_hir(const Parameters& parameters, Cache& cache) {
  if (!parameters.is("hir", "adaptive")) return nullptr;
  const uint32_t pages = cache.capacity();
  return std::make_unique<AdaptiveSplit>(cache, pages, pages - lir_limit(parameters, pages));
}

}  // namespace postcache
