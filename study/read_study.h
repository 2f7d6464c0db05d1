#pragma once

#include <map>

#include "study/setting_parser.h"
#include "study/study.h"

namespace postcache {

// A study file, and what is chosen from it and filled in.
struct StudyChoice {
  std::string path;
  double scale = 1;
  std::map<std::string, std::string> traces;  // by input
  std::vector<std::string> only;              // experiments; empty for all
  bool counts_only = false;
  unsigned threads = 0;
};

// Checks the whole file, also the experiments that are not chosen.
Study read_study(const StudyChoice& choice, const SettingParser& parser);

}  // namespace postcache
