#pragma once

#include <map>

#include "cli/command.h"
#include "study/study.h"

namespace postcache {

// The study file, and the flags that choose from it and fill it in.
class StudyFlags {
 public:
  void declare(Command& command);
  // Checks the whole file, also the experiments that are not chosen.
  Study read() const;

 private:
  std::string path_;
  double scale_ = 1;
  std::map<std::string, std::string> traces_;  // by input
  std::vector<std::string> only_;
  bool counts_only_ = false;
  unsigned threads_ = 0;
};

}  // namespace postcache
