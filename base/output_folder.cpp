#include "base/output_folder.h"

#include "base/output_file.h"

namespace postcache {

OutputFolder::OutputFolder(std::filesystem::path path, FileLock::IfBusy if_busy)
    : path_(std::move(path)), if_busy_(if_busy) {
  std::error_code absent;
  if (std::filesystem::is_directory(path_, absent)) lock();
}

void OutputFolder::make() {
  make_output_directory(path_);
  if (!lock_) lock();
}

void OutputFolder::lock() {
  lock_.emplace(path_, "writing into " + path_.string(), FileLock::Mode::alone, if_busy_);
}

}  // namespace postcache
