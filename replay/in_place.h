#pragma once

// A file stands for a drive only if each of its blocks keeps one place on the drive. Copy-on-write,
// log-structured filesystems, shared extents and compression all break that.

#include "base/units.h"
#include "replay/support.h"

namespace postcache {

// Switches off copy-on-write and compression for `file`, where its filesystem has such switches.
// REQUIRES: the file is empty.
void ask_for_writes_in_place(const Fd& file);

// Nothing if a new file in `folder` can be overwritten in place, as far as can be seen. It may
// write one block twice to a file that has no name.
std::optional<ReplayObstacle> overwrite_obstacle(const std::string& folder);

// The same for `file`, which is at `path` or is a scratch file made for that path, and is not
// changed. With `will_ask`, it is judged as it would be after ask_for_writes_in_place().
std::optional<ReplayObstacle> overwrite_obstacle(const Fd& file, const std::string& path,
                                                 bool will_ask);

// Nothing unless the range has compressed extents or, if it is to be written, shared ones.
std::optional<ReplayObstacle> extent_obstacle(const Fd& file, const std::string& path, Bytes offset,
                                              Bytes length, bool writes);

}  // namespace postcache
