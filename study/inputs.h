#pragma once

#include "study/study.h"

namespace postcache {

// An input's trace, made if it was not there, and what tells it from any other.
class ReadyInput {
 public:
  // Without `may_capture`, one that is neither there nor repeatable is an Error.
  ReadyInput(const StudyInput& input, const std::string& out_dir, bool may_capture);

  const std::string& path() const { return path_; }
  const std::string& digest() const { return digest_; }
  uint64_t file_bytes() const { return stamp_.size; }
  // Throws Error if the file is no longer the one that digest() is of.
  void require_unchanged() const;

 private:
  struct Stamp {
    uint64_t inode = 0;
    uint64_t size = 0;
    int64_t seconds = 0;
    int64_t nanoseconds = 0;
    bool operator==(const Stamp&) const = default;
  };
  Stamp read_stamp() const;

  std::string path_;
  Stamp stamp_;
  std::string digest_;
};

}  // namespace postcache
