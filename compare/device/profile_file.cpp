#include "compare/device/profile_file.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <bit>
#include <set>

#include "base/error.h"
#include "base/json_field.h"
#include "base/json_file.h"
#include "base/log.h"
#include "base/text.h"
#include "compare/report/conditions.h"
#include "replay/probe/findings.h"

namespace postcache {
namespace {

constexpr JsonFileKind kProfileKind{"postcache-device-profile", 1};
constexpr const char* kProfileRemedy = "run postcache probe again";

Json estimate_json(double median, double low, double high) {
  return {{"median", median}, {"ci95", Json::array({low, high})}};
}

Json scaled_json(const Timing& timing, double factor) {
  return estimate_json(timing.median * factor, timing.low * factor, timing.high * factor);
}

Json per_second_json(uint64_t amount, const Timing& seconds) {
  const auto real = static_cast<double>(amount);
  return estimate_json(real / seconds.median, real / seconds.high, real / seconds.low);
}

Json measurement_json(const ProbeTrial& trial, const Timing& seconds, const Json& replay_row) {
  return {{"op", kTrialOpNames[static_cast<size_t>(trial.op)]},
          {"pattern", kAccessPatternNames[static_cast<size_t>(trial.pattern)]},
          {"size", trial.size.count},
          {"queue_depth", trial.queue_depth},
          {"requests", trial.requests},
          {"flush_every", trial.flush_every},
          {"seconds", to_json(seconds)},
          {"us_per_request", scaled_json(seconds, 1e6 / static_cast<double>(trial.requests))},
          {"requests_per_second", per_second_json(trial.requests, seconds)},
          {"bytes_per_second", per_second_json(trial.moved().count, seconds)},
          {"read_latency_us", replay_row["read_latency_us"]},
          {"write_latency_us", replay_row["write_latency_us"]}};
}

Json findings_json(const ProbeFindings& found) {
  Json all{{"findings", Json::array()}, {"useful_depth", Json::object()}, {"flush_us", nullptr}};
  for (const Contrast& contrast : found.contrasts) {
    all["findings"].push_back({{"name", contrast.key},
                               {"queue_depth", contrast.queue_depth},
                               {"ratio", scaled_json(contrast.ratio, 1)},
                               {"beyond_noise", contrast.beyond_noise},
                               {"meaning", contrast.meaning}});
  }
  for (const UsefulDepth& useful : found.useful_depths) {
    all["useful_depth"][kTrialOpNames[static_cast<size_t>(useful.op)]] = {
        {"median", useful.depth}, {"ci95", Json::array({useful.low, useful.high})}};
  }
  if (found.flush_seconds) all["flush_us"] = scaled_json(*found.flush_seconds, 1e6);
  return all;
}

template <class Enum, size_t Count>
Enum named_in(const Field& field, const char* const (&names)[Count]) {
  const auto* found = std::find(std::begin(names), std::end(names), field.text());
  if (found == std::end(names)) {
    field.refuse(("one of " + join({std::begin(names), std::end(names)})).c_str());
  }
  return static_cast<Enum>(found - std::begin(names));
}

uint64_t count_within(const Field& field, uint64_t least, uint64_t most) {
  const uint64_t count = field.count();
  if (count < least || count > most)
    field.refuse(fmt::format("from {} to {}", least, most).c_str());
  return count;
}

std::vector<TimedTrial> read_measurements(const Field& list) {
  constexpr uint64_t kLargest = 1 << 30;
  std::vector<TimedTrial> all;
  std::set<std::pair<std::string, unsigned>> seen;
  for (const Field& field : list.items()) {
    ProbeTrial trial{named_in<TrialOp>(field["op"], kTrialOpNames),
                     named_in<AccessPattern>(field["pattern"], kAccessPatternNames)};
    const bool flushes = trial.op == TrialOp::flush;
    trial.size = Bytes{count_within(field["size"], flushes ? 0 : kSectorSize.count, kLargest)};
    trial.queue_depth =
        static_cast<unsigned>(count_within(field["queue_depth"], 1, kMaxQueueDepth));
    trial.requests = count_within(field["requests"], 2, kLargest);
    trial.flush_every =
        count_within(field["flush_every"], 0, trial.op == TrialOp::write ? trial.requests : 0);
    if (!seen.emplace(trial.name(), trial.queue_depth).second)
      field.refuse("the only one of its kind");
    all.push_back({trial, field["seconds"]["median"].number(1e-9)});
  }
  if (all.empty()) list.refuse("a list of measurements");
  return all;
}

DeviceCosts fitted_costs(const std::vector<TimedTrial>& trials, const std::string& path) {
  try {
    return DeviceCosts(trials);
  } catch (const Error& error) {
    fail("{} is damaged: in its measurements, {}; {}", path, error.what(), kProfileRemedy);
  }
}

}  // namespace

Json profile_json(const ProbeResult& result) {
  const Json replayed = to_json(result.replayed);
  std::vector<TrialRuns> trials;
  Json measurements = Json::array();
  for (size_t i = 0; i < result.trials.size(); ++i) {
    const Timing& seconds = result.replayed.results[i].seconds;
    trials.push_back({result.trials[i], seconds});
    measurements.push_back(measurement_json(result.trials[i], seconds, replayed["results"][i]));
  }
  Json profile = new_json_file(kProfileKind);
  for (const char* key : {"target", "method", "sent", "stopped", "warnings"}) {
    profile[key] = replayed[key];
  }
  profile["method"]["requests"] = result.design.requests;
  profile["window"] = {{"offset", result.replayed.target_options.offset.count},
                       {"size", result.window.count}};
  profile.update(findings_json(find_in_trials(trials)));
  profile["measurements"] = std::move(measurements);
  return profile;
}

LoadedProfile load_device_profile(const std::string& path) {
  const Json document = load_json_file(path, kProfileKind);
  const Field root(document, path, kProfileRemedy);
  const Field target = root["target"];
  const uint64_t sector = count_within(target["sector_size"], kSectorSize.count, 1 << 20);
  if (!std::has_single_bit(sector)) target["sector_size"].refuse("a power of two");
  const std::vector<TimedTrial> trials = read_measurements(root["measurements"]);
  std::set<unsigned> depths;
  for (const TimedTrial& timed : trials) {
    if (timed.trial.pattern == AccessPattern::clustered) depths.insert(timed.trial.queue_depth);
  }
  LoadedProfile profile{
      path,
      {.kind = target["kind"].text() == "device" ? TargetKind::device : TargetKind::file,
       .sector_size = Bytes{sector},
       .device = target["device"].text(),
       .model = target["model"].text(),
       .serial = target["serial"].text()},
      report::read_measured_on(root),
      fitted_costs(trials, path),
      {depths.begin(), depths.end()}};
  const std::string stopped = root["stopped"].text();
  if (stopped == "interrupted" || stopped == "failed") {
    log_warning("the probe that made {} ended early, so its figures rest on few runs", path);
  }
  for (const std::string& warning : root["warnings"].texts()) {
    log_warning("the probe that made {} warned: {}", path, warning);
  }
  return profile;
}

}  // namespace postcache
