#pragma once

#include "replay/player.h"

namespace postcache {

inline constexpr unsigned kPreconditionDepth = 32;

struct Preconditioning {
  bool steady = false;
  std::vector<double> writes_per_second;  // of each round
};

// The least and the most that precondition() writes to a window of `size`.
Bytes least_precondition_wear(Bytes size);
Bytes most_precondition_wear(Bytes size);

// Brings a drive to the state of one long in use: fills what is usable of `target` twice in order,
// then overwrites it at random, in rounds, until throughput is steady. Gives up after 25 rounds, at
// an interrupt, or where another round would leave less than `reserve` under the wear cap.
Preconditioning precondition(Player& player, const Target& target, uint64_t seed, Bytes reserve);

}  // namespace postcache
