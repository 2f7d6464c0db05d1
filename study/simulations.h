#pragma once

#include "study/inputs.h"

namespace postcache {

// The experiment's cells, by size and then policy, all given to shard 1.
std::vector<Manifest::Simulation> list_simulations(const StudyExperiment& experiment,
                                                   const ReadyInput& input);

// Runs and saves those that are the shard's and are not saved yet. `manifest` and the result are
// in the order of the study's experiments.
std::vector<ExperimentWork> run_simulations(const Study& study,
                                            const std::vector<ReadyInput>& inputs,
                                            const Manifest& manifest);

}  // namespace postcache
