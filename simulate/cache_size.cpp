#include "simulate/cache_size.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "simulate/page.h"
#include "simulate/share.h"

namespace postcache {

CacheSize CacheSize::parse_pages(std::string_view text) {
  if (text.ends_with('%') || text.ends_with('B')) {
    fail_usage("'{}' is not a number of pages; --cache-size takes bytes and percentages", text);
  }
  return {Unit::pages, static_cast<double>(parse_count(text))};
}

CacheSize CacheSize::parse_bytes_or_share(std::string_view text) {
  if (!text.ends_with('%')) return {Unit::bytes, static_cast<double>(parse_size(text).count)};
  const double percent = parse_real(text.substr(0, text.size() - 1));
  if (percent <= 0) fail_usage("'{}' is not a percentage above 0", text);
  return {Unit::share, percent / 100};
}

Pages CacheSize::pages(Bytes page_size, Pages distinct) const {
  double count = amount_;
  if (unit_ == Unit::bytes) {
    count /= static_cast<double>(page_size.count);
    if (count < 1) {
      fail_usage("a cache of {} bytes is less than a page; --cache-pages takes a number of pages",
                 amount_);
    }
  }
  if (is_share()) {
    count = std::max(share_rounded_down(amount_, static_cast<double>(distinct.count)), 1.0);
  }
  if (count < 1 || count > kMaxPageId) {
    fail_usage("a cache holds from 1 to {} pages, not {:.0f}", format_count(kMaxPageId), count);
  }
  return Pages{static_cast<uint64_t>(count)};
}

std::string CacheSize::text(Bytes page_size) const {
  return is_share() ? fmt::format("{:.15g}%", amount_ * 100)
                    : fmt::format("{} pages", pages(page_size, Pages{0}).count);
}

std::vector<Pages> curve_sizes(Pages distinct, uint64_t points) {
  const uint64_t largest = std::max<uint64_t>(distinct.count, 1);
  std::vector<Pages> sizes;
  if (points >= largest) {
    for (uint64_t size = 1; size <= largest; ++size) sizes.emplace_back(size);
    return sizes;
  }
  const auto top = static_cast<double>(largest);
  const double span = std::min(top, 1000.0);
  for (uint64_t below_top = points - 1; below_top > 0; --below_top) {
    const double part = static_cast<double>(below_top) / static_cast<double>(points - 1);
    sizes.emplace_back(std::llround(top / std::pow(span, part)));
  }
  sizes.emplace_back(largest);
  sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
  return sizes;
}

}  // namespace postcache
