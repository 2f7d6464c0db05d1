#pragma once

#include "compare/comparison.h"
#include "study/study_file.h"

namespace postcache {

// What a study file's settings mean. They are the program's flags under the same names, so whoever
// declares the flags provides this. Each method throws Error, naming the line and the key.
class SettingParser {
 public:
  virtual ~SettingParser() = default;

  // For an input that is generated or captured: checks its settings, and returns the name of its
  // generator or workload as the program spells it. The flags in `barred` count as unknown.
  virtual std::string maker(const InputEntry& input,
                            const std::vector<std::string>& barred) const = 0;
  // For an input that is a file.
  virtual ReadOptions read_options(const InputEntry& input) const = 0;
  // All but the trace's path, the title, the threads, the target and the folder.
  virtual ComparisonOptions comparison(const ExperimentEntry& experiment,
                                       const ReadOptions& read) const = 0;
};

}  // namespace postcache
