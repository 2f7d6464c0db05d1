#include "study/drive.h"

#include <nlohmann/json.hpp>
#include <sys/utsname.h>

#include "base/json_file.h"
#include "replay/replay.h"
#include "study/digest.h"
#include "study/state.h"

namespace postcache {
namespace {

constexpr JsonFileKind kWearKind{"postcache-study-wear", 1};

// A drive's name under /dev may change at a reboot, and a loop device's at any time.
std::string drive_identity(const TargetFacts& facts) {
  if (!facts.serial.empty()) return fmt::format("{} (serial {})", facts.model, facts.serial);
  if (facts.device.empty()) return "an unknown drive of " + host_name();
  const auto backing = read_small_file("/sys/class/block/" + facts.device + "/loop/backing_file");
  return fmt::format("{} of {}", backing ? "the loop file " + *backing : facts.device, host_name());
}

std::string place_on_drive(const TargetFacts& facts) {
  if (facts.kind == TargetKind::scratch) {
    // On btrfs and the like no device is known, and only the folder tells one from another.
    const auto folder = std::filesystem::absolute(facts.path).parent_path();
    return facts.device.empty() ? "a scratch file in " + std::filesystem::canonical(folder).string()
                                : "a scratch file";
  }
  if (facts.kind == TargetKind::file) return std::filesystem::canonical(facts.path);
  const std::string start =
      read_small_file("/sys/class/block/" + facts.device + "/start").value_or("0");
  return fmt::format("{} bytes from sector {}", facts.size.count, start);
}

}  // namespace

StudyTarget::StudyTarget(const TargetOptions& options, const std::vector<std::string>& inputs,
                         const std::vector<ReplayOptions>& replays) {
  const Target target(options, inputs);
  for (const ReplayOptions& replay : replays) check_replay_options(replay, target);
  facts = target.facts();
  if (!target.sized_to_fit()) window = target.capacity();
  drive = drive_identity(facts);
  conditions =
      fmt::format("{} on {}; host {}, Linux {}, scheduler {}, cache {}", place_on_drive(facts),
                  drive, host_name(), facts.kernel, facts.scheduler, facts.write_cache);
  if (options.offset.count != 0) conditions += fmt::format(" --offset {}", options.offset.count);
  if (options.size) conditions += fmt::format(" --size {}", options.size->count);
  if (options.read_only) conditions += " --read-only";
}

std::string host_name() {
  utsname system{};
  return uname(&system) == 0 ? system.nodename : "";
}

WearEstimate estimate_wear_from_counts(const Json& rows, const ComparisonOptions& options,
                                       std::optional<Bytes> window) {
  if (options.target.read_only) return {};
  const auto bytes_of = [&](const Json& row, const char* key) {
    return to_bytes(Pages{row.at(key).get<uint64_t>()}, options.sweep.model.page_size);
  };
  PlanSummary plan;
  Bytes read;
  Bytes footprint;
  for (const Json& row : rows) {
    Traffic& traffic = plan.traces.emplace_back().traffic;
    traffic.write_bytes = bytes_of(row, "writes");
    traffic.discard_requests = options.replay.discard ? 1 : 0;
    read += bytes_of(row, "reads");
    footprint =
        std::max(footprint, bytes_of(row, "distinct_pages") + bytes_of(row, "direct_reads") +
                                bytes_of(row, "readahead_reads"));
  }
  if (options.replay.prewrite) plan.prewrite = plan.rewrite = std::min(read, footprint);
  return estimate_wear(plan, options.replay, window.value_or(footprint), std::nullopt);
}

WearLedger::WearLedger(const std::string& out_dir, std::string drive)
    : drive_(std::move(drive)),
      path_(state_folder(out_dir) / fmt::format("wear-{}.json", digest_of({drive_}))) {
  if (!std::filesystem::exists(path_)) return;
  Json ledger = load_json_file(path_, kWearKind);
  const Json& bytes = ledger["write_bytes"];
  if (!bytes.is_number_unsigned() || bytes > kMaxOffset.count) {
    fail("{} is damaged; remove it to count the drive's wear from 0", path_);
  }
  written_ = Bytes{bytes.get<uint64_t>()};
}

void WearLedger::record(Bytes written) {
  written_ = std::min(written, kMaxOffset);
  Json ledger = new_json_file(kWearKind);
  ledger.update({{"drive", drive_}, {"write_bytes", written_.count}});
  save_json_file(path_, ledger);
}

}  // namespace postcache
