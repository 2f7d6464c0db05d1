#include "replay/precondition.h"

#include <algorithm>

#include "base/log.h"
#include "base/random.h"
#include "replay/statistics.h"

namespace postcache {
namespace {

constexpr uint64_t kPreconditionFills = 2;
constexpr uint64_t kMostPreconditionRounds = 25;
constexpr Bytes kPreconditionFillStep{128 << 10};

// A round is a share of the window, not a time, so that the wear is known beforehand.
Bytes precondition_round(Bytes size) { return Bytes{size.count / 4}; }

StepSource sequential_fill(Bytes size) {
  return [size, done = Bytes{0}](Step& step) mutable {
    step = {
        .offset = done, .length = std::min(kPreconditionFillStep, size - done), .op = Op::write};
    done += step.length;
    return step.length.count != 0;
  };
}

StepSource random_overwrites(Bytes size, Bytes block, Random& random) {
  return [size, block, &random, left = precondition_round(size) / block](Step& step) mutable {
    step = {.offset = block * random.below(size / block), .length = block, .op = Op::write};
    return left-- != 0;
  };
}

}  // namespace

Bytes least_precondition_wear(Bytes size) {
  return size * kPreconditionFills + precondition_round(size) * kSteadyWindow;
}

Bytes most_precondition_wear(Bytes size) {
  return size * kPreconditionFills + precondition_round(size) * kMostPreconditionRounds;
}

Preconditioning precondition(Player& player, const Target& target, uint64_t seed, Bytes reserve) {
  const Bytes size = target.usable();
  Preconditioning outcome;
  Progress progress;
  for (uint64_t fill = 1; fill <= kPreconditionFills; ++fill) {
    progress.show(fmt::format("preconditioning: fill {} of {}", fill, kPreconditionFills));
    if (!player.play(sequential_fill(size), {kPreconditionDepth, kPreconditionFillStep})) {
      return outcome;
    }
  }
  const Bytes block = std::max(kDefaultPageSize, target.facts().sector_size);
  Random random(seed);
  auto& rounds = outcome.writes_per_second;
  while (!outcome.steady && rounds.size() < kMostPreconditionRounds &&
         target.can_write(precondition_round(size) + reserve)) {
    progress.show(fmt::format("preconditioning: round {}", rounds.size() + 1));
    const auto run =
        player.play(random_overwrites(size, block, random), {kPreconditionDepth, block});
    if (!run) break;
    rounds.push_back(static_cast<double>(run->sent.write_requests) / run->seconds);
    outcome.steady = is_steady(rounds);
  }
  return outcome;
}

}  // namespace postcache
