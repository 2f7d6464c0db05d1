#include "report/conditions.h"

#include <algorithm>

#include "base/format.h"
#include "base/text.h"
#include "base/unicode.h"
#include "replay/target_text.h"
#include "replay/virtual_disk.h"
#include "results/guidance_text.h"
#include "results/remarks.h"
#include "trace/sampling.h"

namespace postcache::report {
namespace {

struct Stop {
  const char* meaning;
  bool early;
};

Stop describe_stop(StopReason reason) {
  switch (reason) {
    case StopReason::repeat:
      return {"The runs asked for were made", false};
    case StopReason::precision:
      return {"The rounds had decided, or had reached the precision", false};
    case StopReason::max_repeat:
      return {"The limit on runs was reached", true};
    case StopReason::max_time:
      return {"The limit on time was reached", true};
    case StopReason::max_write:
      return {"The limit on bytes written was reached", true};
    case StopReason::interrupted:
      return {"The replay was interrupted", true};
    case StopReason::failed:
      return {"The replay failed", true};
    case StopReason::dry_run:
      break;
  }
  return {"It was a dry run", true};
}

std::string yes_or_no(bool value) { return value ? "yes" : "no"; }

// Leaves out what is unknown, and makes the rest safe to show.
std::vector<Fact> facts_to_show(std::vector<Fact> facts) {
  std::erase_if(facts, [](const Fact& fact) { return fact.value.empty(); });
  for (Fact& fact : facts) fact.value = printable(fact.value);
  return facts;
}

void add_simulation_cautions(const Results& results, std::vector<Fact>& cautions) {
  const auto add = [&](uint64_t count, const char* name, const char* what) {
    if (count == 0) return;
    cautions.push_back({name, fmt::format("{} {}, so the counts and times are of an incomplete "
                                          "trace.",
                                          format_count(count), what)});
  };
  add(results.sweep.lost_events, "Lost events", "were lost in capture");
  add(results.sweep.skipped_records, "Skipped records", "could not be read");
  if (results.sweep.lacks_mapped_reuse.value_or(false)) {
    cautions.push_back({"Mapped pages", kMappedReuseCaution});
  }
  cautions.push_back({"Not from their papers", summary_caution(results)});
  const auto is_estimate = [](const ResultRow& row) { return row.sample < 1; };
  const bool counts = std::ranges::any_of(results.rows, is_estimate);
  if (counts || std::ranges::any_of(results.curve, is_estimate)) {
    cautions.push_back({"Estimates", fmt::format("The {} are estimated from a sample of the pages.",
                                                 counts ? "counts" : "curves")});
  }
  const auto is_opt = [](const ResultRow& row) { return row.policy == kOpt; };
  if (opt_lacked_readahead(results) && std::ranges::any_of(results.rows, is_opt)) {
    cautions.push_back(
        {"opt had no readahead",
         "The other policies read ahead and opt did not, so its counts, its time and its "
         "rank cannot be compared with theirs. Earlier releases gave opt no "
         "readahead; run the experiment again."});
  }
}

void add_replay_cautions(const ReplayConditions& replay, std::vector<Fact>& cautions) {
  const std::string& device = replay.target.device;
  if (is_virtual_disk(device, replay.target.model)) {
    cautions.push_back(
        {"Not NAND's times",
         "The target is on a virtual disk, and an SSD may rank the policies otherwise."});
  } else if (device.empty() || device.starts_with("dm-") || device.starts_with("md")) {
    cautions.push_back(
        {"Perhaps not NAND's times", "The disk beneath the target could not be seen."});
  }
  if (const Stop stop = describe_stop(replay.stopped); stop.early) {
    cautions.push_back(
        {"Stopped early", fmt::format("{}. The times are of the finished runs.", stop.meaning)});
  }
  for (const std::string& warning : replay.warnings)
    cautions.push_back({"Replay warning", warning});
}

std::string runs_text(const std::vector<ResultRow>& rows) {
  if (rows.empty()) return "";
  std::vector<size_t> runs(rows.size());
  std::ranges::transform(rows, runs.begin(), [](const ResultRow& row) {
    return row.timing ? row.timing->seconds.runs.size() : 0;
  });
  const auto [fewest, most] = std::ranges::minmax(runs);
  return fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most);
}

std::string prediction_source_text(const std::optional<PredictionSource>& profile) {
  return profile ? fmt::format("{}, a probe of {}", profile->path, profile->measured_on) : "";
}

std::vector<Fact> simulation_facts(const Results& results) {
  const SweepConditions& sweep = results.sweep;
  const bool simulated = !results.rows.empty();
  const auto if_simulated = [&](const std::string& text) { return simulated ? text : ""; };
  const TraceCounts trace = simulated ? results.rows.front().trace : TraceCounts{};
  return {
      {"Trace", sweep.trace},
      {"Page references", if_simulated(format_count(trace.references))},
      {"Distinct pages", if_simulated(format_count(trace.distinct_pages))},
      {"Lost events", if_simulated(format_count(sweep.lost_events))},
      {"Skipped records", if_simulated(format_count(sweep.skipped_records))},
      {"Page size", format_size(sweep.page_size)},
      {"Ignored by the cache", sweep.ignored.empty() ? "nothing" : join(sweep.ignored)},
      {"Added to the cache model", sweep.model},
      {"Requests", if_simulated(sweep.page_by_page.value_or(true) ? "one for each page"
                                                                  : "coalesced within each call")},
      {"Flash model", sweep.flash.value_or("")},
      {"Predicted from", prediction_source_text(results.device_profile)},
      {"Cost", if_simulated(fmt::format("reads + {:g} × writes", sweep.write_cost))},
      {"Seed", if_simulated(std::to_string(sweep.seed))},
      {"Release of postcache", results.program}};
}

std::vector<Fact> replay_facts(const ReplayConditions& replay, const std::vector<ResultRow>& rows) {
  const TargetFacts& target = replay.target;
  const ReplayOptions& method = replay.options;
  return {{"Measured on", measured_on_text(target)},
          {"Target", target.path},
          {"Target size", format_size(target.size)},
          {"Filesystem", target.filesystem},
          {"Serial number", target.serial},
          {"I/O scheduler", target.scheduler},
          {"Drive's write cache", target.write_cache},
          {"Linux", target.kernel},
          {"Processors", replay.processors.value_or("")},
          {"Placement", replay.plan.compacted ? "compact" : "exact"},
          {"Follows the program's threads", yes_or_no(replay.follows_program.value_or(false))},
          {"Requests merged", yes_or_no(method.merge)},
          {"Largest request", format_size(method.max_request)},
          {"Discards sent", yes_or_no(method.discard)},
          {"Paced by the trace's clock", yes_or_no(method.timed)},
          {"Reads verified", yes_or_no(method.verify)},
          {"Writes left out", yes_or_no(replay.read_only)},
          {"Written before being read", yes_or_no(method.prewrite)},
          {"Preconditioned", yes_or_no(method.precondition)},
          {"Warm-up runs", format_count(method.warm_ups)},
          {"Timed runs of each", runs_text(rows)},
          {"Precision sought", method.repeat ? "" : fmt::format("±{:g}%", method.precision * 100)},
          {"Stopped", describe_stop(replay.stopped).meaning},
          {"Written in all", format_size(replay.sent().write_bytes)}};
}

}  // namespace

bool opt_lacked_readahead(const Results& results) {
  const auto any_read_ahead = [&](bool of_opt) {
    const auto read_ahead = [&](const ResultRow& row) {
      return (row.policy == kOpt) == of_opt && row.cache.readahead_reads > 0;
    };
    return std::ranges::any_of(results.rows, read_ahead) ||
           std::ranges::any_of(results.curve, read_ahead);
  };
  return any_read_ahead(false) && !any_read_ahead(true);
}

std::vector<Fact> cautions_of(const Results& results) {
  std::vector<Fact> cautions;
  if (!results.missing.empty()) {
    cautions.push_back(
        {"Unfinished", "The answer may change. Still missing: " + join(results.missing) + "."});
  }
  const auto is_untested_tie = [](const Verdict& verdict) {
    return !verdict.outcome && verdict.fastest.size() > 1;
  };
  if (std::ranges::any_of(results.verdicts, is_untested_tie)) {
    cautions.push_back({"Perhaps no tie",
                        "The release that measured this said “tie” whenever the runs did not "
                        "separate the policies. They were not shown to be equal."});
  }
  if (results.guidance && results.guidance->examined_requests) {
    cautions.push_back({"Part of the trace",
                        fmt::format("Every figure is of the first {} requests of a longer trace.",
                                    format_count(*results.guidance->examined_requests))});
  }
  if (results.timed_share) cautions.push_back({"Excerpts", excerpts_text(*results.timed_share)});
  add_simulation_cautions(results, cautions);
  if (results.replay) add_replay_cautions(*results.replay, cautions);
  return facts_to_show(cautions);
}

std::vector<Fact> method_of(const Results& results) {
  std::vector<Fact> facts = simulation_facts(results);
  if (results.replay) {
    std::ranges::move(replay_facts(*results.replay, results.rows), std::back_inserter(facts));
  }
  return facts_to_show(facts);
}

}  // namespace postcache::report
