#pragma once

#include "study/setting_parser.h"
#include "study/study.h"

namespace postcache {

// An input of a study file, and how its trace is read. A supplied one has no path yet.
struct DescribedInput {
  StudyInput input;
  ReadOptions read;
  std::string read_settings;  // as text
};

// Throws Error, naming the line and the key.
DescribedInput describe_input(const InputEntry& entry, const SettingParser& parser);

}  // namespace postcache
