#pragma once

// The structure of a study file (docs/studies.md). What its settings mean is for the flags of the
// same names to say.

#include <optional>

#include "study/setting.h"

namespace postcache {

struct InputEntry {
  enum class Kind { trace, supplied, generate, workload };

  std::string name;
  Kind kind = Kind::trace;
  Setting source;  // the key that gave `kind`; a trace's path leads from the current folder
  Settings settings;
};

// One combination of an [[experiment]]'s inputs and varied settings, with the defaults filled in.
struct ExperimentEntry {
  std::string name;
  std::string title;
  Setting family;  // the `name` key that it came from
  std::string input;
  Settings settings;
  std::optional<Settings> replay;
};

struct StudyFile {
  std::vector<InputEntry> inputs;
  std::vector<ExperimentEntry> experiments;
};

// The keys that were taken out of `settings`, for a message about an unknown one.
const std::vector<std::string>& structural_input_keys();
const std::vector<std::string>& structural_experiment_keys();

// Whether it can name an experiment's folder.
bool is_experiment_name(std::string_view name);

// Throws Error, naming the line and the key.
StudyFile read_study_file(const std::string& path, double scale = 1);

}  // namespace postcache
