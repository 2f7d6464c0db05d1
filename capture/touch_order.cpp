#include "capture/touch_order.h"

#include <algorithm>
#include <cmath>

namespace postcache {
namespace {

// Whether scattered touches, as dense as those on either side of the run, would give one so long in
// fewer than one sample of a hundred.
bool is_beyond_chance(std::span<const uint64_t> pages, TouchRun run) {
  constexpr uint64_t kSide = 128;
  if (run.count < 3) return false;
  const auto first = pages.begin() + static_cast<ptrdiff_t>(run.first);
  const auto end = first + static_cast<ptrdiff_t>(run.count);
  const auto below =
      first - std::lower_bound(pages.begin(), first, *first - std::min(*first, kSide));
  const auto above = std::upper_bound(end, pages.end(), *(end - 1) + kSide) - end;
  // The denser side counts, as the other may lie outside the part of the file that is in use.
  const double density = static_cast<double>(std::max(below, above) + 1) / (kSide + 2);
  return static_cast<double>(pages.size()) * std::pow(density, run.count - 1) < 0.01;
}

}  // namespace

std::vector<TouchRun> order_touches(std::span<const uint64_t> pages, Random& random) {
  std::vector<TouchRun> runs;
  runs.reserve(pages.size());
  for (size_t first = 0, end = 0; first < pages.size(); first = end) {
    end = first + 1;
    while (end < pages.size() && pages[end] == pages[end - 1] + 1) ++end;
    if (const TouchRun run{first, end - first}; is_beyond_chance(pages, run)) {
      runs.push_back(run);
    } else {
      for (size_t i = first; i < end; ++i) runs.push_back({i, 1});
    }
  }
  for (size_t left = runs.size(); left > 1; --left) {
    std::swap(runs[left - 1], runs[random.below(left)]);
  }
  return runs;
}

}  // namespace postcache
