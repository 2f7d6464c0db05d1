#include "results/result_file.h"

#include <nlohmann/json.hpp>

#include <algorithm>

#include "base/json_file.h"
#include "results/row_json.h"

namespace postcache {

// These are static and not in an unnamed namespace, where the templates of carry() would not look.

static void carry(const Slot& slot, PredictionSource& source) {
  carry(slot["path"], source.path);
  carry(slot["measured_on"], source.measured_on);
  carry(slot["merge"], source.merge);
  carry(slot["max_request"], source.max_request);
}

static void carry(const Slot& slot, Margin& margin) {
  constexpr double kLeastShare = -1;
  carry(slot["policy"], margin.policy);
  carry(slot["median"], margin.median, kLeastShare);
  const Slot ends = slot["ci95"];
  margin.has_interval = ends.is_set(margin.has_interval);
  if (margin.has_interval) carry_interval(ends, margin.low, margin.high, kLeastShare);
}

static void carry(const Slot& slot, Verdict& verdict) {
  constexpr double kLeastTau = -1.001;  // with room for rounding
  carry(slot["cache_pages"], verdict.cache_pages);
  carry(slot["queue_depth"], verdict.queue_depth);
  carry(slot["fastest"], verdict.fastest);
  carry(slot["margin"], verdict.margin);
  const Slot agreement = slot["agreement"];
  carry(agreement["requests"], verdict.agreement.requests, kLeastTau);
  carry(agreement["cost"], verdict.agreement.cost, kLeastTau);
  if (agreement.has("predicted", verdict.prediction_error.has_value())) {
    carry(agreement["predicted"], verdict.agreement.predicted, kLeastTau);
  }
  carry_if_any(slot, "prediction_error", verdict.prediction_error);
  carry(slot["sentence"], verdict.sentence);
  slot["sentence"].require(!verdict.sentence.empty(), "text");
  if (!slot.has("outcome", verdict.outcome.has_value())) return;
  carry_enum(slot["outcome"], verdict.outcome ? *verdict.outcome : verdict.outcome.emplace(),
             kDecisionNames);
  carry(slot["rounds_to_decide"], verdict.remedy.rounds);
  carry(slot["equal_within"], verdict.remedy.precision);
  carry(slot["reason"], verdict.reason);
}

namespace {

constexpr JsonFileKind kResultsKind{"postcache-results", 1};

void carry_ranges(const Slot& slot, SweepResults& results) {
  if (!slot.has("best_in_ranges", !results.best_in_ranges.empty())) return;
  carry(slot["best_in_ranges"], results.best_in_ranges);
}

void carry_experiment(const Slot& slot, Results& results) {
  // The rows come before their write cost in the file, and need it.
  double write_cost = results.sweep.write_cost;
  if (slot.has("write_cost", false)) carry(slot["write_cost"], write_cost);

  carry(slot["program"], results.program);
  carry(slot["title"], results.title);
  carry(slot["results"], results.rows, write_cost);
  carry(slot["verdicts"], results.verdicts);
  carry(slot["curve"], results.curve, write_cost);
  carry(slot["replay"], results.replay);
  if (results.rows.empty()) {
    carry(slot["page_size"], results.sweep.page_size);
    carry(slot["trace"], results.sweep.trace);
  } else {
    carry(slot, results.sweep);
  }
  carry_if_any(slot, "device_profile", results.device_profile);
  carry_ranges(slot, results);
  if (slot.has("missing", !results.missing.empty())) carry(slot["missing"], results.missing);
  if (slot.has("baseline", results.guidance.has_value())) {
    carry(slot, results.guidance ? *results.guidance : results.guidance.emplace(), write_cost);
  } else {
    carry_if_any(slot, "timed_share", results.timed_share);
  }
}

void check_parts_agree(const Field& document, const Results& results) {
  const std::vector<Field> rows = document["results"].items();
  for (size_t i = 0; i < rows.size(); ++i) {
    const ResultRow& row = results.rows[i];
    // A time is never shown without what it was measured on.
    if (!results.replay && row.seconds() != nullptr) {
      document["replay"].refuse("there, though rows have times");
    }
    if (results.replay && row.queue_depth == 0) rows[i]["queue_depth"].refuse("a queue depth");
  }
  if (results.guidance && results.find_baseline() == nullptr) {
    document["baseline"].refuse("one of the rows of results");
  }
  const std::vector<Field> verdicts = document["verdicts"].items();
  for (size_t i = 0; i < verdicts.size(); ++i) {
    const auto is_its_row = [&](const ResultRow& row) { return results.verdicts[i].is_about(row); };
    if (!results.replay || std::ranges::none_of(results.rows, is_its_row)) {
      verdicts[i].refuse("about any timed row of results");
    }
  }
}

}  // namespace

Json to_json(const SweepResults& results) {
  SweepResults carried = results;
  Json document;
  const Slot slot(document);
  carry(slot, carried.sweep);
  carry_if_any(slot, "device_profile", carried.device_profile);
  carry(slot["results"], carried.rows, carried.sweep.write_cost);
  carry_ranges(slot, carried);
  return document;
}

Json to_json(const Results& results) {
  Results carried = results;
  Json document = new_json_file(kResultsKind);
  carry_experiment(Slot(document), carried);
  return document;
}

void write_results(const Results& results, OutputFile& file) {
  file.write(to_text(to_json(results)) + "\n");
}

void save_results(const std::string& path, const Results& results) {
  save_json_file(path, to_json(results));
}

Results load_results(const std::string& path) {
  const Json document = load_json_file(path, kResultsKind);
  return read_results(Field(document, path));
}

Results read_results(const Field& document) {
  for (const char* list : {"results", "verdicts", "curve"}) {
    if (!document[list]) document[list].refuse("a list");
  }
  Results results;
  carry_experiment(Slot(document), results);
  check_parts_agree(document, results);
  return results;
}

}  // namespace postcache
