#pragma once

#include "study/drive.h"
#include "study/inputs.h"

namespace postcache {

// A timed experiment whose simulations are saved.
struct StudyReplay {
  ComparisonOptions options;  // complete
  const Manifest::Entry* entry;
  const ReadyInput* input;
  ExperimentWork* work;
};

// Estimates the wear of those that are not saved yet, and unless it is a dry run, times and saves
// them, all within the one cap of `options.target`. Sets each `work`, and the bytes of `outcome`.
void run_replays(const std::vector<StudyReplay>& replays, const StudyTarget& target,
                 const StudyOptions& options, StudyOutcome& outcome);

}  // namespace postcache
