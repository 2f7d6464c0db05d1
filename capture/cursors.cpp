#include "capture/cursors.h"

#include <algorithm>

#include "bpf/events.h"

namespace postcache {
namespace {

constexpr size_t kMostCursors = 16;
// A gap waits for a call that has yet to return, or for ever if a process outside the capture made
// it. The oldest go first.
constexpr size_t kMostGaps = 256;

}  // namespace

void Cursors::claim(uint64_t name, Range seen, std::vector<Range>& ranges) {
  Cursor& cursor = find(name);
  if (cursor.name == name && cursor.claim(seen, ranges)) return;
  // Too few bytes were left, so it has gone back unseen.
  cursor = {.name = name};
  cursor.claim(seen, ranges);
}

void Cursors::forget_end() {
  std::erase_if(recent_, [](const Cursor& cursor) { return cursor.name == PC_CURSOR_AT_END; });
}

// The cursor of the same descriptor, before or after a seek.
Cursors::Cursor& Cursors::find(uint64_t name) {
  const auto found = std::find_if(recent_.rbegin(), recent_.rend(), [&](const Cursor& cursor) {
    return cursor.name >> PC_CURSOR_SEEK_BITS == name >> PC_CURSOR_SEEK_BITS;
  });
  if (found != recent_.rend()) {
    std::rotate(recent_.rbegin(), found, std::next(found));
    return recent_.back();
  }
  if (recent_.size() == kMostCursors) recent_.erase(recent_.begin());
  return recent_.emplace_back();
}

bool Cursors::Cursor::claim(Range seen, std::vector<Range>& ranges) {
  ranges.clear();
  if (seen.start >= end) {
    if (seen.start > end) gaps.push_back({end, seen.start});
    ranges.push_back(seen);
  } else {
    if (seen.end > end) gaps.push_back({end, seen.end});
    uint64_t wanted = seen.end - seen.start;
    for (auto gap = gaps.end(); wanted != 0;) {
      if (gap == gaps.begin()) return false;
      const Range whole = *--gap;
      if (whole.start >= seen.end) continue;
      const uint64_t last = std::min(whole.end, seen.end);
      const Range taken{last - std::min(wanted, last - whole.start), last};
      wanted -= taken.end - taken.start;
      ranges.insert(ranges.begin(), taken);
      gap = gaps.erase(gap);
      if (taken.end < whole.end) gap = gaps.insert(gap, {taken.end, whole.end});
      if (whole.start < taken.start) gap = gaps.insert(gap, {whole.start, taken.start});
    }
  }
  end = std::max(end, seen.end);
  if (gaps.size() > kMostGaps) gaps.erase(gaps.begin());
  return true;
}

}  // namespace postcache
