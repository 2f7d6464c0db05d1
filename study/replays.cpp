#include "study/replays.h"

#include <nlohmann/json.hpp>

#include <set>

#include "base/clock.h"
#include "base/error.h"
#include "base/log.h"
#include "base/text.h"
#include "results/result_file.h"
#include "study/state.h"
#include "study/time_left.h"

namespace postcache {
namespace {

using ReplayState = ExperimentWork::Timing;

Json saved_rows(const Manifest::Entry& entry, const std::string& out_dir) {
  Json rows = Json::array();
  std::set<std::pair<std::string, uint64_t>> seen;
  for (const Manifest::Simulation& simulation : entry.simulations) {
    const Json cell = load_cell(out_dir, simulation.key);
    if (cell.is_null()) fail("{} has lost a simulation; run the study again", out_dir);
    const Json& row = cell.at("row");
    if (seen.emplace(row.at("policy"), row.at("cache_pages")).second) rows.push_back(row);
  }
  return rows;
}

// In pages sent, if the runs stop as soon as they may.
double replay_work(const Json& rows, const ReplayOptions& options) {
  double pages = 0;
  for (const Json& row : rows)
    pages += row.at("reads").get<double>() + row.at("writes").get<double>();
  const uint64_t rounds = options.repeat.value_or(std::min(kRunsForInterval, options.max_repeat));
  return pages * static_cast<double>(options.warm_ups + rounds * options.queue_depths.size());
}

Bytes capped_sum(Bytes a, Bytes b) {
  return std::min(std::min(a, kMaxOffset) + std::min(b, kMaxOffset), kMaxOffset);
}

// Those of a whole study could fill the disk, and a later run's would pass for this one's.
void remove_post_cache_traces(Json& results, const std::filesystem::path& folder) {
  for (Json& row : results["results"]) {
    const auto trace = folder / row.at("trace").get<std::string>();
    std::error_code not_empty_yet;
    std::filesystem::remove(trace);
    std::filesystem::remove(trace.parent_path(), not_empty_yet);
    row.erase("trace");
  }
}

class StudyReplayer {
 public:
  StudyReplayer(const StudyTarget& target, const StudyOptions& options)
      : target_(target), options_(options), ledger_(options.out_dir, target.drive) {}

  Bytes written() const { return ledger_.written(); }

  void add(const StudyReplay& replay) {
    if (!load_cell(options_.out_dir, replay.entry->timing_key).is_null()) {
      replay.work->timing = ReplayState::reused;
      return;
    }
    const Json rows = saved_rows(*replay.entry, options_.out_dir);
    replay.work->timing = ReplayState::due;
    replay.work->wear = estimate_wear_from_counts(rows, replay.options, target_.window);
    least_ = capped_sum(least_, replay.work->wear.least);
    most_ = capped_sum(most_, replay.work->wear.most);
    due_.emplace_back(&replay, replay_work(rows, replay.options.replay));
    work_ += due_.back().second;
  }

  void run() {
    if (due_.empty()) return;
    if (least_ > room()) {
      fail(
          "the replays would write {} or more to {}, and --max-write leaves {} after the {} of "
          "earlier runs; raise it or do less",
          format_size(least_), options_.target.path, format_size(room()), format_size(written()));
    }
    log_info("the replays will write about {} to the target, {}",
             size_range_text(least_, std::min(most_, room())), options_.target.path);
    TimeLeft time_left(work_, monotonic_seconds());
    for (size_t i = 0; i < due_.size(); ++i) {
      const StudyReplay& replay = *due_[i].first;
      log_info("timing {}: {} of the study's {} done{}", replay.entry->name, i, due_.size(),
               time_left.text(monotonic_seconds()));
      try {
        time_and_save(replay);
      } catch (const Error& error) {
        fail("{}: {}; the same command resumes the study", replay.entry->name, error.what());
      }
      least_ -= std::min(least_, replay.work->wear.least);
      time_left.finish(due_[i].second);
    }
  }

 private:
  Bytes room() const {
    const std::optional<Bytes>& cap = options_.target.max_write;
    return cap ? *cap - std::min(*cap, written()) : kMaxOffset;
  }

  // Each replay gets a share of what is left in proportion to its needs, so the first cannot spend
  // the rounds of the last.
  Bytes allowance(const WearEstimate& wear) const {
    if (wear.least >= least_) return room();
    return Bytes{
        static_cast<uint64_t>(__uint128_t{room().count} * wear.least.count / least_.count)};
  }

  void time_and_save(const StudyReplay& replay) {
    ComparisonOptions options = replay.options;
    // The target is let go between replays, so its path may have come to mean another.
    const std::string now = StudyTarget(options.target, {replay.input->path()}, {}).conditions;
    if (now != target_.conditions)
      fail("the target was {}, and is now {}", target_.conditions, now);
    replay.input->require_unchanged();

    // A replay that is killed cannot say what it wrote, so the most is booked beforehand.
    const Bytes before = written();
    if (options.target.max_write) options.target.max_write = allowance(replay.work->wear);
    const Bytes most = replay.work->wear.most;
    ledger_.record(capped_sum(before, std::min(most, options.target.max_write.value_or(most))));
    const Comparison comparison = run_comparison(options);
    Json results = to_json(comparison.results.value());  // NOLINT(*-unchecked-optional-access)
    const uint64_t sent = results.at("replay").at("sent").at("total").at("write_bytes");
    ledger_.record(capped_sum(before, Bytes{sent}));

    if (!comparison.failure.empty()) throw Error(comparison.failure);
    replay.input->require_unchanged();
    remove_post_cache_traces(results, options.out_dir);
    save_cell(options_.out_dir, replay.entry->timing_key, results);
    replay.work->timing = ReplayState::done;
  }

  const StudyTarget& target_;
  const StudyOptions& options_;
  WearLedger ledger_;
  std::vector<std::pair<const StudyReplay*, double>> due_;  // each with its work
  double work_ = 0;
  Bytes least_;  // of those not yet run
  Bytes most_;
};

}  // namespace

void run_replays(const std::vector<StudyReplay>& replays, const StudyTarget& target,
                 const StudyOptions& options, StudyOutcome& outcome) {
  StudyReplayer replayer(target, options);
  outcome.written_before = replayer.written();
  for (const StudyReplay& replay : replays) replayer.add(replay);
  if (!options.target.dry_run) replayer.run();
  outcome.written = replayer.written() - outcome.written_before;
}

}  // namespace postcache
