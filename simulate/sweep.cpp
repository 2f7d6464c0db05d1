#include "simulate/sweep.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "base/error.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/output_file.h"
#include "base/parallel.h"
#include "base/text.h"
#include "simulate/bound/cost_bound.h"
#include "simulate/curve/lru_curve.h"
#include "simulate/stream/decoded_trace.h"
#include "simulate/stream/pipeline.h"
#include "simulate/sweep_cell.h"

namespace postcache {
namespace {

// Each running simulation has a few bytes for every distinct page. A sweep with more than this
// many records the decoded trace, and runs the rest from that, one to a thread.
constexpr size_t kMostAtOnce = 8;
constexpr Bytes kDecodedInMemory{64 << 20};
constexpr uint64_t kMostCurvePoints = 1000;  // where each is a simulation
constexpr uint64_t kBoundBytesPerReference = 48;
constexpr uint64_t kFewSampledPages = 50;

// In the order given, each once. Shares are left out until `distinct` is known.
std::vector<Pages> resolved_sizes(const SweepOptions& options, std::optional<Pages> distinct) {
  if (options.sizes.empty() && distinct) return curve_sizes(*distinct, options.curve_points);
  std::vector<Pages> sizes;
  for (const CacheSize& size : options.sizes) {
    if (size.is_share() && !distinct) continue;
    const Pages pages = size.pages(options.model.page_size, distinct.value_or(Pages{0}));
    if (std::find(sizes.begin(), sizes.end(), pages) == sizes.end()) sizes.push_back(pages);
  }
  return sizes;
}

bool comes_from_one_pass(const PolicyChoice& policy, const SweepOptions& options) {
  return options.curve && policy.label == "lru" && !options.needs_streams() && !options.explain &&
         !options.model.couples_pages() && !options.model.counts_by_file;
}

// So that a size that a policy cannot work at is refused before the others have run.
void check_sizes(const SweepOptions& options, const std::vector<Pages>& sizes) {
  const AddressTable no_pages;
  for (const PolicyChoice& policy : options.policies) {
    if (policy.definition.looks_ahead || comes_from_one_pass(policy, options)) continue;
    for (const Pages size : sizes) {
      const Simulation trial(policy, sampled_size(size, options.sample),
                             {options.model, &no_pages});
    }
  }
}

uint64_t scaled_up(uint64_t count, double sample) {
  return std::llround(static_cast<double>(count) / sample);
}

DecodeOptions decode_options(const SweepOptions& options) {
  return {
      .model = options.model,
      .keep_times = !options.emit_dir.empty() || options.listener || options.model.dirty_age_ns > 0,
      .sample = options.sample,
      .seed = options.seed,
      .keep_callers = options.needs_streams() && !options.page_by_page};
}

class Sweep {
 public:
  Sweep(TraceReader& reader, const SweepOptions& options)
      : reader_(reader),
        options_(options),
        threads_(options.usable_threads()),
        decoder_(reader, decode_options(options)),
        context_{.model = options.model,
                 .addresses = &decoder_.addresses(),
                 .seed = options.seed,
                 .page_by_page = options.page_by_page} {}

  std::vector<SimulationResult> run() {
    read_trace();
    const uint64_t distinct = scaled_up(decoder_.counts().distinct_pages, options_.sample);
    const std::vector<Pages> sizes = resolved_sizes(options_, Pages{distinct});
    warn_of_limits(sizes);
    list_cells(sizes);
    add_bounds(sizes);
    finish_streamed();
    check_sizes(options_, sizes);
    run_the_rest();
    for (const SimulationResult& result : results_) warn_of_coarse_samples(result);
    return std::move(results_);
  }

 private:
  using Cell = std::pair<const PolicyChoice*, Pages>;

  // Runs what can run while the trace is decoded, and records the trace if anything is left.
  void read_trace() {
    std::vector<Cell> ready;
    bool keeps_trace = false;
    const bool sizes_known =
        !options_.sizes.empty() && std::none_of(options_.sizes.begin(), options_.sizes.end(),
                                                [](CacheSize size) { return size.is_share(); });
    std::vector<BlockConsumer*> consumers;
    for (const PolicyChoice& policy : options_.policies) {
      if (comes_from_one_pass(policy, options_)) {
        consumers.push_back(&lru_curve_.emplace());
        continue;
      }
      const bool needs_whole_trace = policy.definition.looks_ahead || options_.flash;
      keeps_trace |= needs_whole_trace || !sizes_known;
      if (needs_whole_trace) continue;
      for (const Pages size : resolved_sizes(options_, {})) ready.emplace_back(&policy, size);
    }
    if (ready.size() > std::max<size_t>(kMostAtOnce, threads_)) {
      ready.resize(threads_);
      keeps_trace = true;
    }
    for (const Cell& cell : ready) {
      consumers.push_back((streamed_[cell] = make_cell(cell)).get());
      if (ready.size() < threads_) streamed_[cell]->defer_output();
    }
    if (options_.bound) {
      most_bounded_ = std::min(options_.bound->most_references,
                               available_memory().count / kBoundBytesPerReference);
      consumers.push_back(&savings_.emplace(most_bounded_));
    }
    if (keeps_trace) consumers.push_back(&decoded_);
    stream_blocks(decoder_, consumers, threads_);
    if (lru_curve_) lru_curve_->finish();
  }

  std::unique_ptr<SweepCell> make_cell(const Cell& cell) {
    SimulationContext context = context_;
    if (cell.first->definition.looks_ahead) {
      const std::lock_guard lock(future_mutex_);
      if (!future_) future_.emplace(decoded_, decoder_.addresses().last_page(), available_memory());
      context.future = &*future_;
    }
    return std::make_unique<SweepCell>(*cell.first, cell.second, options_, context);
  }

  void warn_of_limits(const std::vector<Pages>& sizes) const {
    const TraceCounts counts = decoder_.counts();
    if (reader_.info().layer == Layer::post_cache) {
      log_warning("this is a post-cache trace, so the simulated cache sits behind another");
    }
    if (counts.ignored_requests > 0) {
      log_info("ignored {} syncs and discards, as asked", format_count(counts.ignored_requests));
    }
    if (options_.model.dirty_age_ns > 0 && decoder_.last_time_ns() == 0) {
      log_warning("the trace has no times, so no page is written back for its age");
    }
    if (options_.sample == 1) return;
    if (counts.distinct_pages == 0) fail("the sample holds no page of the trace; raise --sample");
    const Pages smallest = *std::min_element(sizes.begin(), sizes.end());
    if (sampled_size(smallest, options_.sample).count < kFewSampledPages) {
      log_warning("estimates for caches under {} pages rest on fewer than {} sampled pages each",
                  format_count(scaled_up(kFewSampledPages, options_.sample)), kFewSampledPages);
    }
    const Pages largest = *std::max_element(sizes.begin(), sizes.end());
    for (const PolicyChoice& policy : options_.policies) {
      if (policy.definition.looks_ahead) continue;
      const Simulation trial(policy, sampled_size(largest, options_.sample), context_);
      const std::string_view flaw = trial.policy().sampling_flaw();
      if (flaw.empty()) continue;
      log_warning(
          "--sample does not suit {}, since {}. Its estimates may be far off; leave out "
          "--sample for its exact counts",
          policy.label, flaw);
    }
  }

  void list_cells(const std::vector<Pages>& sizes) {
    for (const Pages size : sizes) {
      for (const PolicyChoice& policy : options_.policies) cells_.emplace_back(&policy, size);
    }
    if (options_.curve) std::sort(cells_.begin(), cells_.end());
    for (const auto& [policy, size] : cells_) {
      results_.push_back({.policy = policy->label,
                          .cache_pages = size,
                          .trace = decoder_.counts(),
                          .sample = options_.sample,
                          .from_summary = policy->definition.from_summary});
    }
  }

  void add_bounds(const std::vector<Pages>& sizes) {
    if (!savings_ || !options_.bound) return;
    const double write_cost = options_.bound->write_cost;
    const std::optional<Savings> savings = savings_->finish();
    savings_.reset();
    if (!savings) {
      return log_info("there is no bound on the cost, since the trace has over {} references",
                      format_count(most_bounded_));
    }
    const double direct = SimulationResult{.trace = decoder_.counts()}.cost(write_cost);
    parallel_for(sizes.size(), threads_, [&](size_t i) {
      const double bound = direct + cost_bound(*savings, sizes[i], write_cost);
      for (SimulationResult& result : results_) {
        if (result.cache_pages == sizes[i]) result.cost_bound = bound;
      }
    });
  }

  void warn_of_coarse_samples(const SimulationResult& result) {
    const auto admitted = static_cast<double>(result.cache.misses + result.cache.readahead_reads);
    const double touches = decoder_.touch_samples().mean_pages(result.trace.references);
    const double in_a_sample = touches * admitted / static_cast<double>(result.trace.references);
    if (touches == 0 || in_a_sample < static_cast<double>(result.cache_pages.count) / 2) return;
    if (std::exchange(warned_of_coarse_samples_, true)) return;
    log_warning(
        "the program touched its mapped pages too fast for a cache of {} pages: {} brings in about "
        "{} pages between two samples, and a page that was touched twice in that time shows once. "
        "So the misses are too low; capture the program at a lower load",
        format_count(result.cache_pages.count), result.policy,
        format_count(std::llround(in_a_sample)));
  }

  void conclude(SimulationResult& result) {
    if (const std::optional<PageSample>& sample = decoder_.sample()) {
      sample->scale_up(result.trace, result.cache);
      if (result.hits() == 0 && sample->lacks_popular_pages(result.trace.references)) {
        log_warning(
            "{} at {} pages has no hit in the sample, which seems to lack the most popular "
            "pages; raise --sample, or try another --seed",
            result.policy, format_count(result.cache_pages.count));
      }
    }
    if (options_.on_result) options_.on_result(result);
  }

  void finish_streamed() {
    for (size_t i = 0; i < cells_.size(); ++i) {
      if (comes_from_one_pass(*cells_[i].first, options_)) {
        results_[i].cache = lru_curve_->at(sampled_size(cells_[i].second, options_.sample));
        conclude(results_[i]);
      } else if (const auto streamed = streamed_.extract(cells_[i])) {
        streamed.mapped()->finish(decoder_.last_time_ns(), reader_.info(), results_[i]);
        conclude(results_[i]);
      } else {
        waiting_.push_back(i);
      }
    }
    lru_curve_.reset();
  }

  void run_the_rest() {
    // The first makes the Future, while other threads run those that need none.
    const auto foreseeing = std::find_if(waiting_.begin(), waiting_.end(), [&](size_t i) {
      return cells_[i].first->definition.looks_ahead;
    });
    if (foreseeing != waiting_.end()) std::rotate(waiting_.begin(), foreseeing, foreseeing + 1);
    std::optional<Footprint> footprint;
    if (options_.flash) {
      context_.footprint =
          &footprint.emplace(decoder_.addresses(), decoded_, options_.model.page_size);
    }
    Progress progress;
    std::mutex progress_mutex;
    size_t blocks_done = 0;
    const std::string task = fmt::format("{} simulations", format_count(waiting_.size()));
    parallel_for(waiting_.size(), threads_, [&](size_t n) {
      const auto cell = make_cell(cells_[waiting_[n]]);
      Block scratch;
      for (size_t i = 0; i < decoded_.blocks(); ++i) {
        cell->consume(decoded_.read(i, scratch));
        const std::lock_guard lock(progress_mutex);
        progress.show(task, static_cast<double>(++blocks_done) /
                                static_cast<double>(decoded_.blocks() * waiting_.size()));
      }
      cell->finish(decoder_.last_time_ns(), reader_.info(), results_[waiting_[n]]);
      const std::lock_guard lock(progress_mutex);
      conclude(results_[waiting_[n]]);
    });
  }

  TraceReader& reader_;
  const SweepOptions& options_;
  unsigned threads_;
  Decoder decoder_;
  SimulationContext context_;
  DecodedTrace decoded_{kDecodedInMemory};
  std::mutex future_mutex_;
  std::optional<Future> future_;
  std::optional<LruCurve> lru_curve_;
  std::optional<SavingsFinder> savings_;
  uint64_t most_bounded_ = 0;
  std::map<Cell, std::unique_ptr<SweepCell>> streamed_;
  bool warned_of_coarse_samples_ = false;
  std::vector<Cell> cells_;
  std::vector<SimulationResult> results_;  // of each of cells_
  std::vector<size_t> waiting_;            // indexes into cells_
};

}  // namespace

unsigned SweepOptions::usable_threads() const {
  return threads > 0 ? std::min(threads, usable_cores()) : usable_cores();
}

void check_sweep(const SweepOptions& options) {
  if (options.policies.empty()) fail_usage("give --policy, such as lru,arc or all");
  if (options.sizes.empty() && !options.curve) {
    fail_usage("give --cache-pages, such as 2000,10000, or --cache-size, such as 40MiB,10%");
  }
  if (!(options.sample > 0 && options.sample <= 1) || options.curve_points == 0) {
    fail_usage("--sample must be above 0 and at most 1, and --curve-points at least 1");
  }
  if (options.sample < 1 && (options.needs_streams() || options.explain ||
                             options.model.for_trace(false).couples_pages())) {
    fail_usage(
        "--sample leaves pages out, so it does not go with --emit, --explain, --measure, "
        "--ftl, --device-profile, readahead or early write-back");
  }
  if (options.bound && (options.sample < 1 || options.model.prefetches())) {
    fail_usage("--bound does not go with --sample, readahead or advice; leave them out");
  }
  for (const PolicyChoice& policy : options.policies) {
    if (options.curve_points > kMostCurvePoints && !comes_from_one_pass(policy, options)) {
      fail_usage("each point of {}'s curve is a simulation; ask for at most {} --curve-points",
                 policy.label, kMostCurvePoints);
    }
  }
  check_sizes(options, resolved_sizes(options, {}));
}

std::vector<SimulationResult> run_sweep(TraceReader& reader, const SweepOptions& options) {
  check_sweep(options);
  SweepOptions settled = options;
  settled.model = options.model.for_trace(describes_files(reader.info()));
  if (settled.sample < 1 && settled.model.advice) {
    fail_usage("--sample leaves pages out, so it does not go with advice; give --advice off");
  }
  if (!options.emit_dir.empty()) make_output_directory(options.emit_dir);
  return Sweep(reader, settled).run();
}

}  // namespace postcache
