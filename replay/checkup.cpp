#include "replay/checkup.h"

#include <unistd.h>

#include "base/quiet_scope.h"
#include "base/text.h"
#include "replay/in_place.h"
#include "replay/replay.h"

namespace postcache {
namespace {

Requirement replay_requirement(const char* name, const std::optional<ReplayObstacle>& obstacle) {
  if (!obstacle) return {.name = name, .met = true};
  return {.name = name, .problem = obstacle->problem, .remedy = obstacle->remedy};
}

Requirement folder_requirement(const char* name, std::optional<ReplayObstacle> obstacle) {
  if (obstacle) obstacle->remedy += "; --dir checks another folder";
  return replay_requirement(name, obstacle);
}

ReplayResult replay_one_page(const std::string& folder) {
  const QuietScope quiet;
  const auto open = [] {
    return std::make_unique<MemoryReader>(
        std::vector<Request>{{.length = kDefaultPageSize, .op = Op::write},
                             {.length = kDefaultPageSize, .op = Op::read}});
  };
  Target target({.path = fmt::format("{}/.postcache-doctor-{}", folder, getpid())});
  return replay(target, {{.name = "a trial", .open = open}},
                {.verify = true, .warm_ups = 0, .repeat = 1});
}

Requirement locked_memory_requirement(Bytes unlocked) {
  if (unlocked.count == 0) return {.name = "locked memory", .met = true};
  return {.name = "locked memory",
          .essential = false,
          .problem = format_size(unlocked) +
                     " of buffers cannot be locked in memory, so each request costs more CPU",
          .remedy = kLockedMemoryRemedy};
}

}  // namespace

Checkup check_replay(const std::string& folder) {
  Checkup checkup{"replay",
                  {replay_requirement("io_uring", io_uring_obstacle()),
                   folder_requirement("O_DIRECT", direct_io_obstacle(folder))}};
  // Otherwise each of the rest would fail for a reason already given.
  if (!checkup.can_run()) return checkup;
  checkup.requirements.push_back(folder_requirement("writes in place", overwrite_obstacle(folder)));
  if (!checkup.can_run()) return checkup;
  try {
    const Bytes unlocked = replay_one_page(folder).unlocked_buffer;
    checkup.requirements.push_back(replay_requirement("a short replay", std::nullopt));
    checkup.requirements.push_back(locked_memory_requirement(unlocked));
  } catch (const Error& error) {
    checkup.requirements.push_back(folder_requirement(
        "a short replay",
        ReplayObstacle{error.what(), "correct that, as every replay would meet it"}));
  }
  return checkup;
}

}  // namespace postcache
