#pragma once

#include <optional>
#include <string>

#include "base/fd.h"

struct io_uring;

namespace postcache {

// Something that replay needs and the machine lacks.
struct ReplayObstacle {
  std::string problem;
  std::string remedy;

  std::string text() const { return problem + "; " + remedy; }
};

inline constexpr const char* kFilesystemRemedy =
    "use a folder on ext4 or XFS on the drive to be measured, or a block device";
inline constexpr const char* kIoUringRemedy =
    "use a kernel with CONFIG_IO_URING; in a container, use a seccomp profile that allows "
    "io_uring_setup, io_uring_enter and io_uring_register";
inline constexpr const char* kLockedMemoryRemedy =
    "raise the limit on locked memory (ulimit -l, or --ulimit memlock for a container)";

// Sets up `ring` for `depth` requests at once. Unless there is an obstacle, the caller must end it
// with io_uring_queue_exit().
std::optional<ReplayObstacle> set_up_ring(io_uring& ring, unsigned depth);

// Nothing if this process can set up such a ring.
std::optional<ReplayObstacle> io_uring_obstacle();

// Nothing if O_DIRECT on a new file in `folder` really bypasses the page cache. Writes one block
// to a file that has no name.
std::optional<ReplayObstacle> direct_io_obstacle(const std::string& folder);

// The same for a regular file that is open with O_DIRECT, going by what its filesystem says.
std::optional<ReplayObstacle> direct_io_obstacle(const Fd& file, const std::string& name);

// A new file in `folder`, open for O_DIRECT, that has no name and so outlives no crash. On failure
// it is empty and errno says why.
Fd open_nameless_direct_file(const std::string& folder);
// Writes 4 KiB at the start of such a file. On failure errno says why.
bool write_first_block(const Fd& file);

}  // namespace postcache
