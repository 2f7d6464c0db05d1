#include "study/former_timing.h"

#include <algorithm>
#include <set>

#include "base/log.h"
#include "base/quiet_scope.h"
#include "base/version.h"
#include "compare/curves.h"
#include "simulate/rules_revision.h"
#include "study/digest.h"
#include "study/state.h"

namespace postcache {
namespace {

static_assert(kRulesRevision == 2, "decide which timings the new revision leaves valid");

std::string former_timing_key(const StudyReplay& replay, const StudyTarget& target) {
  std::vector<std::string> parts{replay.experiment->timing_settings};
  for (const Manifest::Simulation& simulation : replay.entry->simulations) {
    parts.push_back(digest_of(
        {version(), replay.input->digest(), replay.experiment->count_settings, simulation.name}));
  }
  parts.push_back(target.former_conditions);
  return digest_of(parts);
}

// "n2p1" of "nvme0n2p1".
std::string nvme_namespace(const std::string& device) {
  if (!device.starts_with("nvme")) return "";
  return device.substr(std::min(device.find('n', 1), device.size()));
}

bool may_be_same_target(const TargetFacts& then, const TargetFacts& now) {
  return then.sector_size == now.sector_size &&
         nvme_namespace(then.device) == nvme_namespace(now.device);
}

bool syncs_among_devices(const ComparisonOptions& options) {
  if (options.sweep.model.ignore_syncs) return false;
  const QuietScope quiet;
  const auto reader = open_trace(options.sweep.input_path, options.read);
  std::set<DeviceId> devices;
  bool syncs = false;
  for (auto batch = reader->next(); !batch.empty(); batch = reader->next()) {
    for (const Request& request : batch) {
      devices.insert(request.device);
      syncs = syncs || request.op == Op::sync;
    }
  }
  return syncs && devices.size() > 1;
}

// The rule that the experiment uses and that revision 2 corrected; empty if there is none.
std::string corrected_rule(const ComparisonOptions& options) {
  const CacheModel& model = options.sweep.model;
  if (model.readahead.count != 0) return "readahead";
  if (model.dirty_age_ns != 0) return "--dirty-age";
  if (model.read_before_write) return "--read-before-write";
  return syncs_among_devices(options) ? "syncs on several devices" : "";
}

bool counts_agree(const SimulationResult& a, const SimulationResult& b) {
  return a.cache == b.cache && a.reads() == b.reads() && a.writes() == b.writes() && a.stream &&
         b.stream && a.stream->runs == b.stream->runs && a.stream->switches == b.stream->switches &&
         a.stream->longest_run_pages == b.stream->longest_run_pages &&
         a.stream->local_writes == b.stream->local_writes;
}

// Gives each row today's figures. Returns false if they show that a stream has changed.
bool renew_counts(std::vector<ResultRow>& rows, const Manifest::Entry& entry,
                  const std::string& out_dir) {
  for (const Manifest::Simulation& simulation : entry.simulations) {
    const auto cell = load_simulation(out_dir, simulation.key);
    if (!cell) return false;
    for (ResultRow& row : rows) {
      if (row.policy != cell->row.policy || row.cache_pages != cell->row.cache_pages) continue;
      if (!counts_agree(row, cell->row)) return false;
      static_cast<SimulationResult&>(row) = static_cast<const SimulationResult&>(cell->row);
      row.unrecorded.clear();
    }
  }
  return true;
}

}  // namespace

std::optional<Results> take_over_former_timing(const StudyReplay& replay, const StudyTarget& target,
                                               const StudyOptions& options) {
  const std::string& name = replay.entry->name;
  const std::string key = former_timing_key(replay, target);
  std::optional<Results> timing = load_timing(options.out_dir, key);
  if (!timing || !timing->replay) return std::nullopt;
  if (!may_be_same_target(timing->replay->target, target.facts)) {
    log_warning("{} is timed anew: its saved times are of another sector size or namespace", name);
    return std::nullopt;
  }
  if (target.facts.filesystem == "btrfs") {
    log_warning("{} is timed anew: its saved times are of a file that was copied on write", name);
    return std::nullopt;
  }
  if (const std::string rule = corrected_rule(replay.options); !rule.empty()) {
    log_warning("{} is timed anew: the simulation of {} has been corrected", name, rule);
    return std::nullopt;
  }
  if (!renew_counts(timing->rows, *replay.entry, options.out_dir)) {
    log_warning("{} is timed anew: its counts have changed", name);
    return std::nullopt;
  }
  log_info("{} keeps its times, since its streams are unchanged", name);
  if (target.facts.kind != TargetKind::device || target.facts.serial.empty()) {
    log_warning(
        "the times of {} were saved without the target's filesystem or backing file; if that has "
        "changed since, remove {} and run the study again",
        name, cell_path(options.out_dir, options.target.dry_run ? key : replay.entry->timing_key));
  }
  if (options.target.dry_run) return timing;
  const ComparisonOptions& comparison = replay.options;
  timing->curve = curve_rows(comparison.read, comparison.sweep, comparison.curve_points, *timing);
  save_timing(options.out_dir, replay.entry->timing_key, *timing);
  // From now on it is known by the full identity, so no other target can take it over.
  std::filesystem::remove(cell_path(options.out_dir, key));
  return timing;
}

}  // namespace postcache
