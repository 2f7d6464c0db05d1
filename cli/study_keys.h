#pragma once

#include <map>

#include "cli/command.h"
#include "study/setting.h"

namespace postcache {

// A command's flags as the keys of a table in a study file, so that both are parsed alike.
class StudyKeys {
 public:
  // All of its long flags but those named in `except`.
  explicit StudyKeys(const Command& command, const std::vector<std::string>& except = {});

  std::vector<std::string> names() const;
  // Throws Error, naming the line and the key. `others` are the table's further keys.
  void apply(const Settings& settings, const std::vector<std::string>& others = {}) const;

 private:
  std::map<std::string, const Option*> options_;
};

}  // namespace postcache
