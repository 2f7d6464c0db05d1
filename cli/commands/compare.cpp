#include <nlohmann/json.hpp>

#include "base/error.h"
#include "cli/output_flags.h"
#include "cli/replay_flags.h"
#include "cli/sweep_flags.h"
#include "compare/comparison.h"
#include "compare/summary.h"
#include "results/result_file.h"
#include "results/row_json.h"

namespace postcache {
namespace {

struct CompareFlags : SweepFlags {
  ComparisonOptions comparison;
  OutputFlags output;
};

int run_compare(CompareFlags& flags) {
  flags.finish();
  ComparisonOptions& options = flags.comparison;
  options.read = flags.read;
  options.sweep = flags.sweep;
  options.write_cost = flags.write_cost;
  const Comparison comparison = run_comparison(options);
  if (!comparison.results) {
    print_dry_run(flags.output, comparison.replayed);
    return 0;
  }
  const Results& results = *comparison.results;
  flags.output.print(to_json(results), csv_rows(results.rows),
                     summary_text(results) + "\n" + replay_conditions_text(comparison.replayed));
  if (!comparison.failure.empty()) {
    fail("{}; the finished runs are saved in {}", comparison.failure, options.out_dir);
  }
  return 0;
}

void declare_compare(Command& command) {
  auto& flags = command.make_values<CompareFlags>();
  ComparisonOptions& options = flags.comparison;
  flags.declare(command);
  command.option("--out", "DIR", options.out_dir, "Where results.json and report.html go")
      .required();
  command.option("--title", "TEXT", options.title, "For the report (default: the trace's name)");
  declare_curve_points(command, options.curve_points);
  command.option("--device-profile", "FILE", options.device_profile,
                 "Also predict each time, from what postcache probe saved");
  declare_target_flags(command, options.target).help += " (default: one in --out)";
  declare_replay_flags(command, options.replay);
  flags.output.declare(command);
  command.example = "postcache compare app.pct --policy lru,clock,arc --cache-size 10% --out run";
  command.run = [&flags] { return run_compare(flags); };
}

const CommandRegistration kCompareCommand{
    "compare", "Simulate policies, time their I/O on a drive, and say which is fastest",
    declare_compare};

}  // namespace
}  // namespace postcache
