#include "simulate/output/deferred_steps.h"

#include <utility>

namespace postcache {

void DeferredSteps::keep(StreamSteps& steps, const Block& block) {
  const std::lock_guard lock(mutex_);
  waiting_.push_back({std::exchange(steps, {}), &block});
  if (spare_.empty()) return;
  steps = std::move(spare_.back());
  spare_.pop_back();
}

void DeferredSteps::play_now(const StreamSteps& steps, const Block& block) {
  const std::lock_guard lock(player_mutex_);
  while (play_earliest(nullptr)) {
  }
  player_.play(steps, block);
}

void DeferredSteps::consume(const Block& block) {
  const std::lock_guard lock(player_mutex_);
  play_earliest(&block);
}

// A block stays where it is until consume() has been called for it.
bool DeferredSteps::play_earliest(const Block* only_if_of) {
  std::unique_lock lock(mutex_);
  if (waiting_.empty() || (only_if_of != nullptr && waiting_.front().block != only_if_of))
    return false;
  Kept kept = std::move(waiting_.front());
  waiting_.pop_front();
  lock.unlock();
  player_.play(kept.steps, *kept.block);
  player_.end_block();
  kept.steps.clear();
  lock.lock();
  spare_.push_back(std::move(kept.steps));
  return true;
}

}  // namespace postcache
