#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "simulate/output/step_player.h"

namespace postcache {

// Keeps a simulation's steps for each block, so that another thread can make and write the requests
// while the simulation goes on.
class DeferredSteps final : public BlockConsumer {
 public:
  explicit DeferredSteps(StepPlayer& player) : player_(player) {}

  // For the simulation's thread. Takes all the steps of a block, and leaves `steps` empty.
  void keep(StreamSteps& steps);

  // Plays those of the earliest block. REQUIRES: keep() was called for it.
  void consume(const Block& block) override;

 private:
  StepPlayer& player_;
  std::mutex mutex_;
  std::deque<StreamSteps> waiting_;
  std::vector<StreamSteps> spare_;  // empty, but with their memory
};

}  // namespace postcache
