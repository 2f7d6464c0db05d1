#pragma once

#include <filesystem>
#include <optional>

#include "base/file_lock.h"

namespace postcache {

// A folder that one command at a time writes into. Constructing one locks the folder if it is
// there, so that what is then read from it stays current, and makes nothing.
class OutputFolder {
 public:
  explicit OutputFolder(std::filesystem::path path,
                        FileLock::IfBusy if_busy = FileLock::IfBusy::refuse);

  // Makes and locks the folder if it was not there. Throws Error unless files can be made in it.
  void make();
  const std::filesystem::path& path() const { return path_; }

 private:
  void lock();

  std::filesystem::path path_;
  FileLock::IfBusy if_busy_;
  std::optional<FileLock> lock_;
};

}  // namespace postcache
