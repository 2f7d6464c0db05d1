#include "simulate/stream/look_ahead.h"

#include <algorithm>

namespace postcache {

std::span<const Request> LookAhead::read_upcoming() {
  upcoming_.clear();
  while (upcoming_.size() < kStretch && !source_ended_) {
    if (unread_.empty()) unread_ = source_.next();
    source_ended_ = unread_.empty();
    const auto taken = unread_.first(std::min(unread_.size(), kStretch - upcoming_.size()));
    upcoming_.insert(upcoming_.end(), taken.begin(), taken.end());
    unread_ = unread_.subspan(taken.size());
  }
  return upcoming_;
}

}  // namespace postcache
