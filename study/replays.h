#pragma once

#include "study/inputs.h"
#include "study/study_target.h"

namespace postcache {

// A timed experiment whose simulations are saved.
struct StudyReplay {
  ComparisonOptions options;  // complete
  const StudyExperiment* experiment;
  const Manifest::Entry* entry;
  const ReadyInput* input;
  ExperimentWork* work;
};

// Plans those that are not saved yet, or that a lower cap cut short, and unless it is a dry run,
// times and saves them, all within the one cap of `options.target`. Sets each `work`, and the bytes
// of `outcome`. REQUIRES: no other process of this machine is timing into the folder.
void run_replays(const std::vector<StudyReplay>& replays, const StudyTarget& target,
                 const StudyOptions& options, StudyOutcome& outcome);

}  // namespace postcache
