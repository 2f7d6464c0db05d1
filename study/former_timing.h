#pragma once

#include "study/replays.h"

namespace postcache {

// Timing costs wear, so one that was saved under revision 1 of the simulator's rules is kept if
// today's rules are known to give the same streams. It is then filed under today's key, unless this
// is a dry run. Logs why one is or is not kept, and gives nothing if there is none to keep.
// REQUIRES: the experiment's simulations are saved.
std::optional<Results> take_over_former_timing(const StudyReplay& replay, const StudyTarget& target,
                                               const StudyOptions& options);

}  // namespace postcache
