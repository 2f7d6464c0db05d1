#include "base/file_lock.h"

#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>

#include "base/log.h"

namespace postcache {

FileLock::FileLock(const std::string& path, std::string_view activity, Mode mode, IfBusy if_busy) {
  std::error_code absent;
  const bool is_folder = std::filesystem::is_directory(path, absent);
  file_ = open_file(path, is_folder ? O_RDONLY : O_RDWR | O_CREAT);
  const int operation = mode == Mode::alone ? LOCK_EX : LOCK_SH;
  if (flock(file_.get(), operation | LOCK_NB) == 0) return;
  // Some cluster filesystems have no locks, and some lock only what is open for writing.
  if (errno == ENOSYS || errno == ENOLCK || errno == EOPNOTSUPP || errno == EBADF) {
    log_warning("{} cannot be locked on its filesystem; see that no other postcache is {}", path,
                activity);
    return;
  }
  if (errno == EWOULDBLOCK) {
    if (if_busy == IfBusy::refuse) {
      throw LockBusy(fmt::format(
          "another postcache is {}; wait until it has ended, or choose another place", activity));
    }
    log_info("waiting for another postcache that is {}", activity);
  }
  while (flock(file_.get(), operation) != 0) {
    if (errno != EINTR) fail_errno("cannot lock {}", path);
  }
}

}  // namespace postcache
