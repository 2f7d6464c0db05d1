#include "capture/capture.h"

#include <nlohmann/json.hpp>

#include <limits>

#include "base/error.h"
#include "base/log.h"
#include "cli/command.h"
#include "cli/output_flags.h"

namespace postcache {
namespace {

enum class CaptureLayer { file, block };

struct CaptureFlags {
  CaptureOptions options;
  std::string output;
  CaptureLayer layer = CaptureLayer::file;
  OutputFlags print;
};

Json totals_json(const RequestTotals& totals) {
  return {{"requests", totals.requests},
          {"read_bytes", totals.read_bytes},
          {"write_bytes", totals.write_bytes},
          {"syncs", totals.syncs},
          {"discard_bytes", totals.discard_bytes}};
}

Json capture_json(const CaptureResult& result) {
  Json summary = totals_json(result.file_layer ? *result.file_layer : *result.block_layer);
  summary.update({{"events", result.events},
                  {"files", result.files},
                  {"lost_events", result.lost_events()},
                  {"skipped_records", result.calls_without_device},
                  {"synthetic_bytes", result.placed.synthetic()},
                  {"synthetic_share", result.synthetic_share()},
                  {"seconds", result.seconds},
                  {"status", result.status}});
  if (result.file_layer && result.block_layer) summary["block"] = totals_json(*result.block_layer);
  if (result.block_layer) summary["other_flushes"] = result.other_flushes;
  return summary;
}

void log_totals(const std::string& path, const RequestTotals& totals) {
  log_info("{}: {} requests; {} read, {} written, {} discarded, {} syncs", path,
           format_count(totals.requests), format_size(Bytes{totals.read_bytes}),
           format_size(Bytes{totals.write_bytes}), format_size(Bytes{totals.discard_bytes}),
           format_count(totals.syncs));
}

// On standard error, since standard output is the command's.
void log_capture_summary(const CaptureOptions& options, const CaptureResult& result) {
  log_info("captured {} events on {} files in {:.1f} s; {} lost", format_count(result.events),
           format_count(result.files), result.seconds, format_count(result.lost_events()));
  if (result.block_layer) log_totals(options.block_output, *result.block_layer);
  if (result.other_flushes > 0) {
    log_info("left out {} flushes of the device that these programs did not cause",
             format_count(result.other_flushes));
  }
  if (!result.file_layer) return;
  log_totals(options.file_output, *result.file_layer);
  log_info("{:.2f}% of the bytes were placed synthetically{}", 100 * result.synthetic_share(),
           result.synthetic_share() == 0
               ? ""
               : fmt::format(": {} with no known place, {} whose place another page held",
                             format_size(Bytes{result.placed.unknown}),
                             format_size(Bytes{result.placed.displaced})));
}

int run_capture(CaptureFlags& flags) {
  CaptureOptions& options = flags.options;
  if (flags.layer == CaptureLayer::block && !options.block_output.empty()) {
    fail_usage("--block-output saves the block layer beside the file layer; drop --layer block");
  }
  (flags.layer == CaptureLayer::file ? options.file_output : options.block_output) = flags.output;
  const CaptureResult result = capture(options);
  log_capture_summary(options, result);
  const Json summary = capture_json(result);
  flags.print.print(summary, Json::array({summary}), "");
  return result.status;
}

void declare_capture(Command& command) {
  auto& flags = command.make_values<CaptureFlags>();
  CaptureOptions& options = flags.options;
  command.example = "sudo postcache capture -o db.pct --dir db -- sqlite3 db/shop.db 'VACUUM'";
  command.option("-o,--output", "TRACE", flags.output, "Where to save the trace").required();
  command
      .custom("--dir", "DIR",
              "Only files in this tree; alone, those of any process. May be repeated",
              [&options](const std::string& dir) { options.dirs.push_back(dir); })
      .repeated();
  const auto parse_pid = [](std::string_view text) {
    return static_cast<pid_t>(count_between(1, std::numeric_limits<pid_t>::max())(text));
  };
  command.list("--pid", "PID,...", options.pids, parse_pid,
               "Follow running processes, with their threads and children");
  const auto parse_limit = [](std::string_view text) {
    const uint64_t limit = parse_duration_ns(text);
    if (limit == 0) fail_usage("it must be more than 0");
    return limit;
  };
  command.option("--duration", "TIME", options.duration_ns, parse_limit,
                 "Stop after this long, such as 30s or 5m; a command is then sent SIGTERM");
  const auto parse_interval = [](std::string_view text) {
    return text == "off" ? 0 : parse_duration_ns(text);
  };
  command.option("--sample-interval", "TIME", options.sample_interval_ns, parse_interval,
                 "How often to look which mapped pages were used again, or off (default: 10ms)");
  command.option("--layer", "file|block", flags.layer, one_of<CaptureLayer>({"file", "block"}),
                 "What programs asked of the page cache, or what it asked of the device "
                 "(default: file)");
  command.option("--block-output", "TRACE", options.block_output,
                 "Also save the block layer of the same run");
  command.flag("--metadata", options.metadata, "Add the filesystem's own blocks");
  command.flag("--names", options.keep_names, "Store file names and the command's arguments");
  command.option("--buffer", "SIZE", options.buffer, parse_size,
                 "The kernel's event buffer, a power of two (default: 64MiB)");
  flags.print.declare(command);
  command.arguments("COMMAND", options.command, "The command to run and follow, after --");
  command.run = [&flags] { return run_capture(flags); };
}

const CommandRegistration kCapture("capture", "Record a program's file I/O as a trace",
                                   declare_capture);

}  // namespace
}  // namespace postcache
