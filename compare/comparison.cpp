#include "compare/comparison.h"

#include <algorithm>
#include <filesystem>

#include "base/log.h"
#include "base/quiet_scope.h"
#include "base/text.h"
#include "compare/advice_timing.h"
#include "compare/counting.h"
#include "compare/curves.h"
#include "compare/picture.h"
#include "compare/stream_folder.h"
#include "compare/timings.h"
#include "replay/replay.h"
#include "report/report.h"
#include "results/result_file.h"

namespace postcache {
namespace {

// Unless it was asked for, the bound on the cost is found only for this many references, summed
// over the sizes. They take a few seconds.
constexpr uint64_t kMostBoundedReferences = 3'000'000;
constexpr const char* kUsualSize = "50%";

void complete_options(ComparisonOptions& options) {
  SweepOptions& sweep = options.sweep;
  sweep.measure = true;
  if (!options.advice && sweep.sizes.empty()) {
    log_info("the cache holds half of the pages that the trace uses; --memory gives another size");
    sweep.sizes = {CacheSize::parse_bytes_or_share(kUsualSize)};
  }
  if (options.target.dry_run) {
    sweep.bound.reset();
  } else if (!sweep.bound && !sweep.model.prefetches()) {
    sweep.bound = {options.write_cost,
                   kMostBoundedReferences / std::max<size_t>(sweep.sizes.size(), 1)};
  }
  options.replay.follows_program &= !options.sweep.page_by_page;
  options.replay.announces_wear = options.advice.has_value();
  options.replay.seed = options.sweep.seed;
  options.replay.read.page_size = options.read.page_size;
  if (options.target.path.empty() && !options.place_scratch) {
    options.target.path = std::filesystem::path(options.out_dir) / "scratch";
  }
  if (options.title.empty()) {
    options.title = std::filesystem::path(options.sweep.input_path).filename();
  }
}

void offer_missing_bound(const SweepOptions& sweep, const ResultRow& row) {
  if (!sweep.bound || sweep.bound->most_references > kMostBoundedReferences) return;
  if (row.trace.references <= sweep.bound->most_references) return;
  log_info("the bound on the cost is left out to save time; give --bound to get it");
}

// Each point of each policy's curve is a simulation of the whole trace.
uint64_t affordable_curve_points(const ComparisonOptions& options, const ResultRow& row) {
  const uint64_t simulations = options.curve_points * options.sweep.policies.size();
  if (simulations == 0 || row.trace.references <= options.most_curve_references / simulations) {
    return options.curve_points;
  }
  log_info(
      "the report's curves are left out, since they take {} more simulations; give --curve-points "
      "to get them",
      format_count(simulations));
  return 0;
}

// Whatever there is to say of the trace was said during the investigation.
SweepResults count_again(const ComparisonOptions& options, Predictions* predictions) {
  log_info("simulating the short list");
  const QuietScope quiet;
  return count_streams(*open_trace(options.sweep.input_path, options.read), options.sweep,
                       options.write_cost, predictions);
}

// Replays the rows' streams, and gives each row the path that its stream will have.
ReplayAttempt replay_streams(Target& target, std::vector<ResultRow>& rows, StreamFolder& streams,
                             const ReplayOptions& options, const StreamExcerpts* excerpts) {
  std::vector<std::string> places;
  places.reserve(rows.size());
  for (const ResultRow& row : rows) places.push_back(streams.reserve(row.emitted));
  ReplayAttempt attempt = attempt_replay(
      target, excerpts != nullptr ? excerpts->inputs() : stream_inputs(rows), options);
  // An earlier comparison's results are not replaced by nothing.
  if (!attempt.failure.empty() && !attempt.result.has_timed_runs()) throw Error(attempt.failure);
  excerpts != nullptr ? excerpts->scale_up(attempt.result) : check_streams(rows, attempt.result);
  for (size_t i = 0; i < rows.size(); ++i) rows[i].emitted = places[i];
  return attempt;
}

// In this order, a kill at any point leaves no stream beside results that are not of it.
void replace_earlier_run(const Results& results, OutputFile& file, const StreamFolder& streams) {
  write_results(results, file);
  streams.remove_earlier();
  file.commit();
  streams.publish();
}

}  // namespace

void check_comparison(const ComparisonOptions& options) {
  SweepOptions sweep = options.sweep;
  sweep.measure = true;
  if (options.advice && sweep.policies.empty()) sweep.policies = parse_policies(kLinuxLru);
  if (sweep.sizes.empty()) sweep.sizes = {CacheSize::parse_bytes_or_share(kUsualSize)};
  check_sweep(sweep);
  check_queue_depths(options.replay.queue_depths);
}

Comparison run_comparison(const ComparisonOptions& options) {
  check_comparison(options);
  OutputFolder folder(options.out_dir, options.if_busy);
  return run_comparison(options, folder);
}

Comparison run_comparison(ComparisonOptions options, OutputFolder& folder) {
  complete_options(options);
  const std::string trace = options.sweep.input_path;
  std::unique_ptr<TraceReader> reader = open_trace(trace, options.read);

  check_report_paths(folder);
  refuse_overwriting_input(trace, folder.path() / kResultFileName);
  OutputFile results_file(folder.path() / kResultFileName);
  std::vector<std::string> inputs{trace};
  std::unique_ptr<Predictions> predictions;
  if (!options.device_profile.empty()) {
    inputs.push_back(options.device_profile);
    predictions = std::make_unique<Predictions>(options.device_profile, options.replay,
                                                options.target.read_only);
  }
  std::optional<Target> target;
  const auto open_target = [&]() -> Target& {
    if (target) return *target;
    check_replay_options(options.replay, target.emplace(options.target, inputs));
    if (predictions) predictions->check_target(target->facts());
    return *target;
  };
  if (!options.target.path.empty()) open_target();

  std::optional<Investigation> found;
  if (options.advice) {
    found = investigate(*reader, options.read, options.sweep, options.write_cost, options.replay,
                        *options.advice);
    options.read = found->read;
    options.sweep = found->sweep;
    if (options.target.path.empty()) options.target.path = options.place_scratch(found->files);
  }
  Target& drive = open_target();
  StreamFolder streams(folder.path(), trace);
  options.sweep.emit_dir = streams.waiting_room();
  Results results{
      found ? count_again(options, predictions.get())
            : count_streams(*reader, options.sweep, options.write_cost, predictions.get())};
  results.title = options.title;
  offer_missing_bound(options.sweep, results.rows.front());
  const Bytes page_size = results.sweep.page_size;
  const unsigned threads = options.sweep.usable_threads();
  if (!options.target.dry_run) {
    add_pictures(results.rows, page_size, threads);
    results.curve = curve_rows(options.read, options.sweep,
                               affordable_curve_points(options, results.rows.front()), results);
  }

  std::optional<AdviceTiming> advice;
  std::optional<StreamExcerpts> excerpts;
  if (found) {
    if (results.curve.empty()) results.curve = found->memory_curve;
    advice.emplace(std::move(*found), results.rows, page_size, threads);
  } else if (const double share =
                 share_within_reach(results.rows, page_size, options.replay, options.patience_ns);
             share < 1) {
    log_warning(
        "the streams are too long to time whole, so {:.2g}% of each is timed; give --repeat to "
        "time all of them",
        100 * share);
    excerpts.emplace(results.rows, share, page_size, threads);
    results.timed_share = share;
  }
  const StreamExcerpts* const parts = advice     ? &advice->excerpts()
                                      : excerpts ? &*excerpts
                                                 : nullptr;
  const ReplayAttempt attempt = replay_streams(drive, results.rows, streams, options.replay, parts);
  if (options.target.dry_run) return {.replayed = attempt.result};
  add_timings(results, attempt.result, predictions.get());
  if (advice) results.guidance = advice->guidance(attempt.result);
  replace_earlier_run(results, results_file, streams);
  log_info("the report is {}", write_report({{results_file.path(), results}}, folder));
  return {attempt.result, std::move(results), attempt.failure};
}

}  // namespace postcache
