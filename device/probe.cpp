#include "device/probe.h"

#include <algorithm>

#include "base/log.h"
#include "base/output_file.h"
#include "base/random.h"
#include "base/text.h"
#include "device/profile_file.h"
#include "replay/replay.h"

namespace postcache {
namespace {

constexpr Bytes kDefaultProbeWindow{1 << 30};
// In less than this, over 3% of random requests fall within kClusterReach of the one before.
constexpr Bytes kSmallProbeWindow{64 << 20};

Bytes probe_window(const Target& target) {
  const Bytes window =
      target.options().size ? target.capacity() : std::min(target.capacity(), kDefaultProbeWindow);
  if (window < kLeastProbeWindow) {
    fail("a probe needs {} of {} and has {}; use a larger target or --size",
         format_size(kLeastProbeWindow), target.facts().path, format_size(window));
  }
  return window;
}

// Errs on the high side, as trials share blocks. replay() then checks the true figure.
bool fits_wear_cap(const TrialDesign& design, Bytes window, const ReplayOptions& options,
                   const Target& target) {
  PlanSummary plan;
  for (const ProbeTrial& trial : design_trials(design)) {
    plan.traces.push_back({.traffic = {.write_bytes = trial.written()}});
    plan.prewrite += trial.moved();
  }
  plan.prewrite = std::min(plan.prewrite, window);
  return target.options().read_only ||
         target.can_write(estimate_wear(plan, options, window, {}).least);
}

std::vector<ReplayInput> trial_inputs(const std::vector<ProbeTrial>& trials, Bytes window,
                                      uint64_t seed) {
  std::vector<ReplayInput> inputs;
  inputs.reserve(trials.size());
  Random random(seed);
  for (const ProbeTrial& trial : trials) {
    const auto open = [trial, window, own_seed = random.next()] {
      return std::make_unique<MemoryReader>(trial_requests(trial, window, own_seed));
    };
    inputs.push_back({.name = trial.name(), .open = open, .queue_depth = trial.queue_depth});
  }
  return inputs;
}

void add_probe_warnings(ProbeProfile& profile, const ProbeOptions& options) {
  const auto warn = [&](const std::string& warning) {
    log_message(LogLevel::warning, warning);
    profile.replayed.warnings.push_back(warning);
  };
  if (!options.requests && profile.requests < kDefaultProbeRequests) {
    warn(fmt::format("to stay within --max-write, --requests is {} and not {}, which adds noise",
                     profile.requests, kDefaultProbeRequests));
  }
  if (profile.window < kSmallProbeWindow) {
    warn(fmt::format("in {}, random requests are often close together; probe {} or more",
                     format_size(profile.window), format_size(kSmallProbeWindow)));
  }
}

ProbeResult probe_target(Target& target, const ProbeOptions& options) {
  check_replay_options(options.replay, target);
  const ReplayOptions& asked = options.replay;
  ReplayOptions method = asked;
  method.queue_depths = {1};
  method.placement = PlacementRule::exact;

  const Bytes window = probe_window(target);
  TrialDesign design{asked.queue_depths, options.requests.value_or(kDefaultProbeRequests),
                     target.facts().sector_size, target.options().read_only};
  while (!options.requests && design.requests > kFewestProbeRequests &&
         !fits_wear_cap(design, window, method, target)) {
    design.requests /= 2;
  }
  const std::vector<ProbeTrial> trials = design_trials(design);

  ReplayAttempt attempt = attempt_replay(target, trial_inputs(trials, window, asked.seed), method);
  ProbeProfile profile{design.requests, window, std::move(attempt.result)};
  profile.replayed.options.queue_depths = asked.queue_depths;
  for (const TraceResult& cell : profile.replayed.results) {
    if (cell.seconds.runs.empty()) {
      fail("{}; no round had finished, so there is no profile", attempt.failure);
    }
    profile.measurements.push_back(
        {trials[cell.trace], cell.seconds, cell.total.read_latency, cell.total.write_latency});
  }
  if (!target.options().dry_run) profile.findings = find_in_trials(profile.measurements);
  add_probe_warnings(profile, options);
  return {std::move(profile), attempt.failure};
}

}  // namespace

ProbeResult probe(const TargetOptions& where, const ProbeOptions& options,
                  const std::string& profile_path) {
  // A path that cannot be written is refused before the drive is worn.
  std::optional<OutputFile> file;
  if (!profile_path.empty()) {
    refuse_overwriting_input(where.path, profile_path);
    file.emplace(profile_path);
  }
  Target target(where);
  ProbeResult result = probe_target(target, options);
  if (file && !where.dry_run) save_device_profile(result.profile, *file);
  return result;
}

}  // namespace postcache
