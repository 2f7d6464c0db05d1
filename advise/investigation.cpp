#include "advise/investigation.h"

#include <algorithm>
#include <filesystem>

#include "advise/memory.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/quiet_scope.h"
#include "base/text.h"
#include "results/guidance_text.h"

namespace postcache {
namespace {

constexpr size_t kRivals = 3;  // on the short list, beside Linux's two
constexpr size_t kUsualProposals = 4;
constexpr size_t kMostFilesListed = 5;

double nominal_seconds(const WhatIfResult& outcome) { return outcome.excerpt->nominal_seconds(); }

// The most promising first.
std::vector<WhatIfResult> survey_policies(const Baseline& baseline) {
  WhatIf every = baseline.setup.first_requests(baseline.surveyed_requests);
  every.sweep.policies = parse_policies("all");
  log_info("simulating {} policies with {} of page cache", every.sweep.policies.size(),
           format_size(to_bytes(baseline.cache_pages(), baseline.page_size())));
  const QuietScope quiet;
  std::vector<WhatIfResult> outcomes = simulate_what_if(every);
  std::ranges::stable_sort(outcomes, {}, nominal_seconds);
  return outcomes;
}

// Of policies that sent the same, one is enough. One that knows the future cannot be put to use.
std::vector<std::string> best_rivals(const std::vector<WhatIfResult>& survey) {
  std::vector<std::string> rivals;
  double latest = -1;
  for (const WhatIfResult& outcome : survey) {
    const std::string& policy = outcome.counts.policy;
    if (policy == kLinuxLru || policy == kMglru || rivals.size() == kRivals) continue;
    if (parse_policies(policy).front().definition.looks_ahead) continue;
    if (std::exchange(latest, nominal_seconds(outcome)) != latest) rivals.push_back(policy);
  }
  return rivals;
}

SweepOptions short_list(SweepOptions sweep, const Baseline& baseline,
                        const std::vector<WhatIfResult>& survey) {
  std::vector<std::string> names{baseline.outcome.counts.policy, kLinuxLru, kMglru};
  if (sweep.policies.empty()) std::ranges::copy(best_rivals(survey), std::back_inserter(names));
  const auto given = std::exchange(sweep.policies, parse_policies(join(names, ",")));
  for (const PolicyChoice& policy : given) {
    if (std::ranges::count(names, policy.label) == 0) sweep.policies.push_back(policy);
  }
  sweep.model = baseline.setup.sweep.model;
  for (CacheSize& size : sweep.sizes) {
    size = exactly(size.pages(baseline.page_size(), baseline.distinct_pages));
  }
  if (sweep.sizes.empty()) sweep.sizes = baseline.setup.sweep.sizes;
  return sweep;
}

// The share of each stream that lets ten rounds fit in --max-time. A run also has a limit on its
// bytes, which bounds the scratch file and the drive's wear.
double share_to_time(const Excerpt& baseline, const SweepOptions& list,
                     const ReplayOptions& replay) {
  constexpr double kReadPerSecond = 512 << 20;
  constexpr double kWrittenPerSecond = 64 << 20;
  if (replay.timed) return 1;
  const size_t runs =
      (list.policies.size() * list.sizes.size() + kUsualProposals) * replay.queue_depths.size();
  const double allowed = seconds_for_each_run(replay.max_time_ns, runs);
  const double needed =
      std::max({baseline.nominal_seconds(),
                static_cast<double>(baseline.whole().read_bytes.count) / kReadPerSecond,
                static_cast<double>(baseline.whole().write_bytes.count) / kWrittenPerSecond});
  return needed <= allowed ? 1 : allowed / needed;
}

// For each subject, the best of the candidates that look like a gain over `baseline`.
std::map<std::string, std::pair<Candidate, WhatIfResult>> best_candidates(
    const std::vector<Candidate>& candidates, std::optional<uint64_t> requests, double share,
    const Excerpt& baseline) {
  std::vector<std::optional<WhatIfResult>> outcomes(candidates.size());
  const unsigned threads =
      candidates.empty() ? 1 : candidates.front().what_if.sweep.usable_threads();
  parallel_for(candidates.size(), threads, [&](size_t i) {
    WhatIf what_if = candidates[i].what_if.first_requests(requests);
    what_if.sweep.threads = 1;
    const WhatIfResult outcome = simulate_what_if(what_if, share).front();
    if (looks_like_a_gain(*outcome.excerpt, baseline)) outcomes[i] = outcome;
  });
  std::map<std::string, std::pair<Candidate, WhatIfResult>> best;
  for (size_t i = 0; i < candidates.size(); ++i) {
    const std::optional<WhatIfResult>& outcome = outcomes[i];
    if (!outcome) continue;
    auto& known = best.try_emplace(candidates[i].subject, candidates[i], *outcome).first->second;
    if (nominal_seconds(*outcome) < nominal_seconds(known.second))
      known = {candidates[i], *outcome};
  }
  return best;
}

std::vector<Proposal> try_candidates(std::vector<Candidate> candidates, const Baseline& baseline,
                                     const std::vector<WhatIfResult>& survey, double share) {
  if (baseline.surveyed_requests) {
    const auto surveyed = std::ranges::find_if(survey, [&](const WhatIfResult& outcome) {
      return outcome.counts.policy == baseline.outcome.counts.policy;
    });
    const auto best =
        best_candidates(candidates, baseline.surveyed_requests, 0, *surveyed->excerpt);
    candidates.clear();
    for (const auto& entry : best) candidates.push_back(entry.second.first);
  }
  std::vector<Proposal> proposals;
  for (const auto& entry : best_candidates(candidates, {}, share, *baseline.outcome.excerpt)) {
    proposals.emplace_back(entry.second.first.advice, entry.second.second);
  }
  return proposals;
}

std::vector<MissedFile> most_missed_files(const Baseline& baseline) {
  std::vector<FileMisses> all = baseline.outcome.counts.files;
  std::erase_if(all, [](const FileMisses& misses) { return misses.reads == 0; });
  std::ranges::stable_sort(all, std::greater(), &FileMisses::reads);
  all.resize(std::min(all.size(), kMostFilesListed));
  std::vector<MissedFile> files;
  for (const FileMisses& misses : all) {
    const auto name = baseline.trace.files.find(misses.file);
    const auto use = baseline.files.find(misses.file);
    files.push_back({misses, name == baseline.trace.files.end() ? "" : name->second,
                     use == baseline.files.end() ? Bytes{} : use->second.size.value_or(Bytes{})});
  }
  return files;
}

void explain_limits(Guidance& guidance) {
  if (guidance.examined_requests) {
    guidance.choices.push_back(fmt::format(
        "The trace is long, so EVERY FIGURE IS OF ITS FIRST {} REQUESTS. To simulate all of it, "
        "give compare a --policy.",
        format_count(*guidance.examined_requests)));
  }
  if (guidance.surveyed_requests) {
    guidance.choices.push_back(
        fmt::format("The policies and changes to time were picked on the first {} requests.",
                    format_count(*guidance.surveyed_requests)));
  }
  if (guidance.timed_share < 1) {
    guidance.choices.push_back(excerpts_text(guidance.timed_share) +
                               " Raise --max-time to time more.");
  }
}

}  // namespace

Investigation investigate(TraceReader& trace, const ReadOptions& read, const SweepOptions& sweep,
                          double write_cost, const ReplayOptions& replay,
                          const AdviceOptions& options) {
  if (sweep.input_path == "-" || !std::filesystem::is_regular_file(sweep.input_path)) {
    fail_usage(
        "choosing the policies reads the trace many times, and {} is not a file; save it as one, "
        "or give --policy",
        sweep.input_path == "-" ? "standard input" : sweep.input_path);
  }
  const Baseline baseline =
      find_baseline(trace, read, sweep, options.takes_dirty_limits_from_trace, options.limits);
  const std::vector<WhatIfResult> survey = survey_policies(baseline);
  Investigation found{.read = baseline.setup.read,
                      .sweep = short_list(sweep, baseline, survey),
                      .mglru = mglru_advice(baseline),
                      .files = baseline.files};
  const double share = share_to_time(*baseline.outcome.excerpt, found.sweep, replay);
  found.guidance = {.baseline = baseline.outcome.counts.policy,
                    .cache_pages = baseline.cache_pages(),
                    .choices = baseline.choices,
                    .timed_share = share,
                    .examined_requests = baseline.examined_requests,
                    .surveyed_requests = baseline.surveyed_requests,
                    .files = most_missed_files(baseline)};
  explain_limits(found.guidance);
  for (const WhatIfResult& outcome : survey)
    found.guidance.survey.emplace_back(outcome.counts, write_cost);

  const std::vector<Candidate> candidates = list_candidates(baseline, options.device_node);
  log_info("simulating more memory, and {} other changes", candidates.size());
  const QuietScope quiet;
  found.proposals = try_candidates(candidates, baseline, survey, share);
  const MemoryFindings memory = try_more_memory(baseline, share);
  if (memory.bend) found.proposals.push_back(*memory.bend);
  found.memory_curve = result_rows(memory.steps, write_cost);
  for (const SimulationResult& step : memory.steps) {
    found.guidance.memory_steps.push_back(
        {to_bytes(step.cache_pages, baseline.page_size()), step.reads(), step.writes()});
  }
  return found;
}

}  // namespace postcache
