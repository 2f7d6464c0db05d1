#include "cli/comparison_flags.h"

#include <nlohmann/json.hpp>

#include <filesystem>

#include "base/error.h"
#include "cli/replay_flags.h"
#include "compare/summary.h"
#include "results/result_file.h"
#include "results/row_json.h"

namespace postcache {

Option& ComparisonFlags::declare(Command& command) {
  Option& out =
      command.option("-o,--out", "DIR", options_.out_dir, "Where results.json and report.html go");
  command.custom("--memory", "SIZE",
                 "The page cache that the program will have (default: half of what it uses)",
                 [this](const std::string& text) { simulation.add_size(text); });
  simulation.declare(command);
  declare_target_flags(command, options_.target);
  declare_replay_flags(command, options_.replay);
  output.declare(command);
  const TopicScope topic(command, Topic::output);
  command.option("--title", "TEXT", options_.title, "For the report (default: the trace's name)");
  declare_curve_points(command, options_.curve_points);
  command.option("--device-profile", "FILE", options_.device_profile,
                 "Also predict each time, from what postcache probe saved");

  command.find("--bound").help += " (default: only for a short trace)";
  command.find("--curve-points").note_in(has_curve_points_);
  command.find("--precision").note_in(has_precision_).help =
      "Times this close tie (default: 5% with advice, and else 2%)";
  Option& max_time = command.find("--max-time").note_in(has_max_time_);
  max_time.help =
      "Stop undecided once the timed runs have taken this long (default: 45s with "
      "advice, and else 10m)";
  for (const char* name : {"--policy", "--target", "--max-time", "--json"}) {
    command.find(name).topic = Topic::common;
  }
  return out;
}

ComparisonOptions ComparisonFlags::finish(bool wants_advice) {
  if (wants_advice) {
    simulation.model.default_to_linux();
    options_.advice = {.takes_dirty_limits_from_trace = simulation.model.has_usual_dirty_limits()};
    if (!has_curve_points_) options_.curve_points = 0;
    if (!has_max_time_) options_.replay.max_time_ns = kAdviceTimeNs;
    if (!has_precision_) options_.replay.precision = kAdvicePrecision;
  }
  if (has_curve_points_) options_.most_curve_references = UINT64_MAX;
  simulation.finish(/*is_complete=*/false);
  options_.read = simulation.read;
  options_.sweep = simulation.sweep;
  options_.write_cost = simulation.write_cost;
  if (options_.out_dir.empty()) {
    const std::filesystem::path trace = options_.sweep.input_path;
    options_.out_dir = (trace == "-" ? "postcache" : trace.stem().string()) + "-report";
  }
  return options_;
}

void ComparisonFlags::print(const Comparison& comparison,
                            const std::map<FileId, std::string>& paths) const {
  if (!comparison.results) return print_dry_run(output, comparison.replayed);
  const Results& results = *comparison.results;
  output.print(to_json(results), csv_rows(results.rows),
               summary_text(results, paths) + "\n" + replay_conditions_text(comparison.replayed));
  if (!comparison.failure.empty()) {
    fail("{}; the finished runs are saved in {}", comparison.failure, options_.out_dir);
  }
}

}  // namespace postcache
