#include "study/streams.h"

#include "base/quiet_scope.h"
#include "compare/counting.h"
#include "compare/curves.h"
#include "compare/picture.h"
#include "compare/timings.h"

namespace postcache {

ExperimentStreams::ExperimentStreams(const ComparisonOptions& options,
                                     const std::filesystem::path& folder)
    : options_(options), folder_(folder, options.sweep.input_path) {
  SweepOptions& sweep = options_.sweep;
  sweep.measure = true;
  sweep.emit_dir = folder_.waiting_room();
  // Whatever there is to say of the trace was said when its cells were simulated.
  const QuietScope quiet;
  counted_ = count_streams(*open_trace(sweep.input_path, options.read), sweep, options.write_cost,
                           nullptr);
}

ReplayResult ExperimentStreams::plan() const {
  TargetOptions where = options_.target;
  where.dry_run = true;
  where.max_write.reset();
  const QuietScope quiet;
  return attempt(options_.replay, where).result;
}

ReplayAttempt ExperimentStreams::replay(const ReplayOptions& options,
                                        std::optional<Bytes> max_write) const {
  TargetOptions where = options_.target;
  where.max_write = max_write;
  return attempt(options, where);
}

ReplayAttempt ExperimentStreams::attempt(ReplayOptions options, const TargetOptions& where) const {
  options.seed = options_.sweep.seed;
  options.read.page_size = options_.read.page_size;
  Target target(where, {options_.sweep.input_path});
  return attempt_replay(target, stream_inputs(counted_.rows), options);
}

Results ExperimentStreams::counts() const {
  Results results{counted_};
  results.title = options_.title;
  add_pictures(results.rows, results.sweep.page_size, options_.sweep.usable_threads());
  results.curve = curve_rows(options_.read, options_.sweep, options_.curve_points, results);
  return results;
}

Results ExperimentStreams::with_times(Results counts, const ReplayResult& replayed) {
  check_streams(counts.rows, replayed);
  for (ResultRow& row : counts.rows) row.emitted.clear();
  add_timings(counts, replayed);
  return counts;
}

}  // namespace postcache
