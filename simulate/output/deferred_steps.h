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

  // These two are for the simulation's thread. The first takes the last steps of a block, and
  // leaves `steps` empty. The second is for steps that are too many to keep: it plays all that
  // wait, and then those.
  void keep(StreamSteps& steps, const Block& block);
  void play_now(const StreamSteps& steps, const Block& block);

  // Plays what still waits of `block`. REQUIRES: keep() was called for it.
  void consume(const Block& block) override;

 private:
  struct Kept {
    StreamSteps steps;
    const Block* block;
  };

  bool play_earliest(const Block* only_if_of);

  std::mutex player_mutex_;
  StepPlayer& player_;
  std::mutex mutex_;
  std::deque<Kept> waiting_;
  std::vector<StreamSteps> spare_;  // empty, but with their memory
};

}  // namespace postcache
