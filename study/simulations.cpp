#include "study/simulations.h"

#include <map>

#include "base/clock.h"
#include "base/error.h"
#include "base/log.h"
#include "base/text.h"
#include "base/version.h"
#include "simulate/rules_revision.h"
#include "study/digest.h"
#include "study/state.h"
#include "study/time_left.h"

namespace postcache {
namespace {

constexpr double kSecondsBetweenNews = 10;

using Places = std::vector<size_t>;  // in a sweep's list of policies, or of sizes

// The sizes that lack the same policies, which one reading of the trace can serve.
using Batches = std::map<Places, Places>;

Batches due_simulations(const SweepOptions& sweep, const Manifest::Entry& entry,
                        const Manifest& manifest, ExperimentWork& work) {
  Batches batches;
  for (size_t size = 0; size < sweep.sizes.size(); ++size) {
    Places policies;
    for (size_t policy = 0; policy < sweep.policies.size(); ++policy) {
      const auto& cell = entry.simulations[size * sweep.policies.size() + policy];
      if (cell.shard != manifest.shard.index) continue;
      if (!load_simulation(manifest.folder, cell.key)) {
        policies.push_back(policy);
      } else {
        ++work.reused;
      }
    }
    work.simulated += policies.size();
    if (!policies.empty()) batches[policies].push_back(size);
  }
  return batches;
}

// Calls `saved` after each cell, on any thread but on one at a time.
void run_batch(const StudyExperiment& experiment, const Manifest::Entry& entry,
               const ReadyInput& input, const Batches::value_type& batch,
               const std::string& out_dir, const std::function<void()>& saved) {
  const ComparisonOptions& options = experiment.comparison;
  const SweepOptions& whole = options.sweep;
  SweepOptions sweep = whole;
  sweep.input_path = input.path();
  sweep.measure = true;
  sweep.policies.clear();
  sweep.sizes.clear();
  for (const size_t policy : batch.first) sweep.policies.push_back(whole.policies[policy]);
  for (const size_t size : batch.second) sweep.sizes.push_back(whole.sizes[size]);

  const auto reader = open_trace(input.path(), options.read);
  sweep.on_result = [&](const SimulationResult& result) {
    input.require_unchanged();
    const SimulationCell cell{sweep_conditions(sweep, reader->info(), options.write_cost),
                              {result, options.write_cost}};
    const Pages distinct{result.trace.distinct_pages};
    for (const size_t size : batch.second) {
      if (whole.sizes[size].pages(whole.model.page_size, distinct) != result.cache_pages) continue;
      for (const size_t policy : batch.first) {
        if (whole.policies[policy].label != result.policy) continue;
        save_simulation(out_dir, entry.simulations[size * whole.policies.size() + policy].key,
                        cell);
        saved();
      }
    }
  };
  run_sweep(*reader, sweep);
}

}  // namespace

std::vector<Manifest::Simulation> list_simulations(const StudyExperiment& experiment,
                                                   const ReadyInput& input) {
  const SweepOptions& sweep = experiment.comparison.sweep;
  std::vector<Manifest::Simulation> cells;
  for (const CacheSize& size : sweep.sizes) {
    for (const PolicyChoice& policy : sweep.policies) {
      const std::string name = policy.label + " at " + size.text(sweep.model.page_size);
      cells.push_back({digest_of({version(), std::to_string(kRulesRevision), input.digest(),
                                  experiment.count_settings, name}),
                       name});
    }
  }
  return cells;
}

std::vector<ExperimentWork> run_simulations(const Study& study,
                                            const std::vector<ReadyInput>& inputs,
                                            const Manifest& manifest) {
  const auto weight = [&](const StudyExperiment& experiment) {
    return static_cast<double>(inputs[experiment.input].file_bytes());
  };
  std::vector<ExperimentWork> works;
  std::vector<Batches> due;
  size_t total = 0;
  double total_weight = 0;
  for (const StudyExperiment& experiment : study.experiments) {
    ExperimentWork& work = works.emplace_back(ExperimentWork{experiment.name});
    const Manifest::Entry& entry = manifest.experiments[due.size()];
    due.push_back(due_simulations(experiment.comparison.sweep, entry, manifest, work));
    total += work.simulated;
    total_weight += weight(experiment) * static_cast<double>(work.simulated);
  }

  TimeLeft time_left(total_weight, monotonic_seconds());
  size_t done = 0;
  double last_news = 0;
  for (size_t i = 0; i < due.size(); ++i) {
    const StudyExperiment& experiment = study.experiments[i];
    const auto tell = [&] {
      last_news = monotonic_seconds();
      log_info("simulating {}: {} of the study's {} done{}", experiment.name, format_count(done),
               format_count(total), time_left.text(last_news));
    };
    const auto saved = [&] {
      time_left.finish(weight(experiment));
      if (++done < total && monotonic_seconds() > last_news + kSecondsBetweenNews) tell();
    };
    if (!due[i].empty()) tell();
    for (const auto& batch : due[i]) {
      try {
        run_batch(experiment, manifest.experiments[i], inputs[experiment.input], batch,
                  manifest.folder, saved);
      } catch (const Error& error) {
        fail("{}: {}", experiment.name, error.what());
      }
    }
  }
  return works;
}

}  // namespace postcache
