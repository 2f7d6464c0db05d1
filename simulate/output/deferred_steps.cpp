#include "simulate/output/deferred_steps.h"

#include <utility>

namespace postcache {

void DeferredSteps::keep(StreamSteps& steps) {
  const std::lock_guard lock(mutex_);
  waiting_.push_back(std::exchange(steps, {}));
  if (spare_.empty()) return;
  steps = std::move(spare_.back());
  spare_.pop_back();
}

void DeferredSteps::consume(const Block& block) {
  std::unique_lock lock(mutex_);
  StreamSteps steps = std::move(waiting_.front());
  waiting_.pop_front();
  lock.unlock();
  player_.play(steps, block);
  player_.end_block();
  steps.clear();
  lock.lock();
  spare_.push_back(std::move(steps));
}

}  // namespace postcache
