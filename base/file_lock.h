#pragma once

#include <string>
#include <string_view>

#include "base/error.h"
#include "base/fd.h"

namespace postcache {

// Another process holds a lock that this one would not wait for.
class LockBusy : public Error {
 public:
  using Error::Error;
};

// Held against other processes until it is destroyed or this one ends, however that happens. Where
// the filesystem has no locks, it warns and holds nothing.
class FileLock {
 public:
  enum class Mode { alone, shared };
  enum class IfBusy { wait, refuse };

  // `path` is a folder, or a file that is made if need be. Messages say that another postcache is
  // `activity`. IfBusy::refuse throws LockBusy.
  FileLock(const std::string& path, std::string_view activity, Mode mode = Mode::alone,
           IfBusy if_busy = IfBusy::wait);

 private:
  Fd file_;
};

}  // namespace postcache
