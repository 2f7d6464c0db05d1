#pragma once

#include "cli/command.h"
#include "study/read_study.h"

namespace postcache {

// The study file, and the flags that choose from it and fill it in.
class StudyFlags {
 public:
  void declare(Command& command);
  Study read() const;

 private:
  StudyChoice choice_;
};

}  // namespace postcache
