#include "compare/report/conditions.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "replay/virtual_disk.h"

namespace postcache::report {
namespace {

struct Stop {
  const char* key;
  const char* meaning;
  bool early;
};
constexpr Stop kStops[] = {{"repeat", "The runs asked for were made", false},
                           {"precision", "The precision asked for was reached", false},
                           {"max_repeat", "The limit on runs was reached", true},
                           {"max_time", "The limit on time was reached", true},
                           {"max_write", "The limit on bytes written was reached", true},
                           {"interrupted", "The replay was interrupted", true},
                           {"failed", "The replay failed", true}};

Fact stop_fact(const Field& replay, bool only_if_early) {
  const std::string key = replay["stopped"].text();
  for (const Stop& stop : kStops) {
    if (key == stop.key) return {"Stopped", stop.early || !only_if_early ? stop.meaning : ""};
  }
  return {"Stopped", key};
}

std::string count_text(const Field& field) { return field ? format_count(field.count()) : ""; }
std::string size_text(const Field& field) { return field ? format_size(Bytes{field.count()}) : ""; }
std::string yes_or_no(const Field& field) { return !field ? "" : field.is_true() ? "yes" : "no"; }

void add_trace_cautions(const Field& document, std::vector<Fact>& cautions) {
  const auto add = [&](const char* key, const char* name, const char* what) {
    if (!document[key] || document[key].count() == 0) return;
    cautions.push_back({name, fmt::format("{} {}, so the counts and times are of an incomplete "
                                          "trace.",
                                          count_text(document[key]), what)});
  };
  add("lost_events", "Lost events", "were lost in capture");
  add("skipped_records", "Skipped records", "could not be read");
  for (const char* list : {"results", "curve"}) {
    const std::vector<Field> rows = document[list].items();
    if (std::ranges::any_of(rows, [](const Field& row) { return row["estimate"].is_true(); })) {
      cautions.push_back(
          {"Estimates", fmt::format("The {} are estimated from a sample of the pages.",
                                    list[0] == 'r' ? "counts" : "curves")});
      return;
    }
  }
}

std::string runs_text(const Field& document) {
  std::vector<size_t> runs;
  for (const Field& row : document["results"].items()) {
    runs.push_back(row["seconds"]["runs"].items().size());
  }
  if (runs.empty()) return "";
  const auto [fewest, most] = std::ranges::minmax(runs);
  return fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most);
}

std::string prediction_source_text(const Field& profile) {
  if (!profile) return "";
  return fmt::format("{}, a probe of {}", profile["path"].text(), profile["measured_on"].text());
}

std::vector<Fact> replay_facts(const Field& document) {
  const Field replay = document["replay"];
  const Field target = replay["target"];
  const Field method = replay["method"];
  const Figure precision = method["precision"].number_if_any();
  return {{"Measured on", read_measured_on(replay)},
          {"Target", target["path"].text()},
          {"Target size", size_text(target["size"])},
          {"Serial number", target["serial"].text()},
          {"I/O scheduler", target["scheduler"].text()},
          {"Drive's write cache", target["write_cache"].text()},
          {"Linux", target["kernel"].text()},
          {"Processors", method["processors"].text()},
          {"Placement", replay["plan"]["placement"].text()},
          {"Requests merged", yes_or_no(method["merge"])},
          {"Largest request", size_text(method["max_request"])},
          {"Discards sent", yes_or_no(method["discard"])},
          {"Paced by the trace's clock", yes_or_no(method["timed"])},
          {"Reads verified", yes_or_no(method["verify"])},
          {"Writes left out", yes_or_no(method["read_only"])},
          {"Written before being read", yes_or_no(method["prewrite"])},
          {"Preconditioned", yes_or_no(method["precondition"])},
          {"Warm-up runs", count_text(method["warm_up"])},
          {"Timed runs of each", runs_text(document)},
          {"Precision sought", precision ? fmt::format("±{:g}%", *precision * 100) : ""},
          stop_fact(replay, false),
          {"Written in all", size_text(replay["sent"]["total"]["write_bytes"])}};
}

}  // namespace

std::string read_measured_on(const Field& replay) {
  if (!replay) return "";
  const Field target = replay["target"];
  std::string disk = target["device"].text();
  if (disk.empty()) disk = "an unknown device";
  if (const std::string model = target["model"].text(); !model.empty()) disk += " (" + model + ")";
  return (target["kind"].text() == "device" ? "" : "a file on ") + disk +
         (is_virtual_disk(target["device"].text(), target["model"].text()) ? ", a virtual disk"
                                                                           : "");
}

std::vector<Fact> read_cautions(const Field& document) {
  std::vector<Fact> cautions;
  if (const std::vector<std::string> missing = document["missing"].texts(); !missing.empty()) {
    cautions.push_back(
        {"Unfinished", "The answer may change. Still missing: " + join(missing) + "."});
  }
  add_trace_cautions(document, cautions);
  const Field replay = document["replay"];
  if (!replay) return cautions;
  const std::string device = replay["target"]["device"].text();
  if (is_virtual_disk(device, replay["target"]["model"].text())) {
    cautions.push_back(
        {"Not NAND's times",
         "The target is on a virtual disk, and an SSD may rank the policies otherwise."});
  } else if (device.empty() || device.starts_with("dm-") || device.starts_with("md")) {
    cautions.push_back(
        {"Perhaps not NAND's times", "The disk beneath the target could not be seen."});
  }
  if (const Fact stop = stop_fact(replay, true); !stop.value.empty()) {
    cautions.push_back({"Stopped early", stop.value + ". The times are of the finished runs."});
  }
  for (const std::string& warning : replay["warnings"].texts()) {
    cautions.push_back({"Replay warning", warning});
  }
  return cautions;
}

std::vector<Fact> read_method(const Field& document) {
  const std::vector<Field> rows = document["results"].items();
  const Figure write_cost = document["write_cost"].number_if_any();
  const std::vector<std::string> ignored = document["ignore"].texts();
  std::vector<Fact> facts{
      {"Trace", document["trace"].text()},
      {"Page references", rows.empty() ? "" : count_text(rows.front()["references"])},
      {"Distinct pages", rows.empty() ? "" : count_text(rows.front()["distinct_pages"])},
      {"Lost events", count_text(document["lost_events"])},
      {"Skipped records", count_text(document["skipped_records"])},
      {"Page size", size_text(document["page_size"])},
      {"Ignored by the cache", ignored.empty() ? "nothing" : join(ignored)},
      {"Added to the cache model", document["model"].text()},
      {"Flash model", document["ftl"].text()},
      {"Predicted from", prediction_source_text(document["device_profile"])},
      {"Cost", write_cost ? fmt::format("reads + {:g} × writes", *write_cost) : ""},
      {"Seed", document["seed"] ? std::to_string(document["seed"].count()) : ""},
      {"Release of postcache", document["program"].text()}};
  if (document["replay"]) std::ranges::move(replay_facts(document), std::back_inserter(facts));
  std::erase_if(facts, [](const Fact& fact) { return fact.value.empty(); });
  return facts;
}

}  // namespace postcache::report
