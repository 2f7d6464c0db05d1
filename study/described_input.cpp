#include "study/described_input.h"

#include <algorithm>

#include "base/text.h"
#include "capture/workloads/captured.h"
#include "trace/generate/generate.h"
#include "trace/writers/writers.h"

namespace postcache {
namespace {

std::string input_recipe(const InputEntry& entry, const std::string& maker) {
  const std::string settings = settings_text(entry.settings);
  return entry.source.key + " " + maker + (settings.empty() ? "" : " " + settings);
}

void describe_generated(const InputEntry& entry, const SettingParser& parser,
                        DescribedInput& described) {
  const std::string name = parser.maker(entry, {"output", "to", "fio-file"});
  GeneratorSettings settings;
  for (const Setting& setting : entry.settings) settings[setting.key] = setting.value();
  if (settings.contains("page-size")) {
    described.read.page_size = parse_page_size(settings["page-size"]);
  }
  described.input.recipe = input_recipe(entry, name);
  described.input.is_repeatable = true;
  described.input.make = [source = entry.source, name, settings](const std::string& path) {
    const auto trace = source.blame([&] { return generate_trace(name, settings); });
    copy_trace(*trace, *create_trace(path, {}, trace->info()), trace->requests());
  };
}

// With these, make would run commands of the file's choosing, which could write anywhere.
void refuse_commands_for_make(const Setting& setting) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '/';
  };
  for (const std::string& value : split(join(setting.list(), ","), ',')) {
    const bool plain = std::ranges::all_of(value, is_plain) && !value.starts_with('/');
    const bool names_folder = value.ends_with('/') || value == "vmlinux";
    if (setting.key == "source" || (setting.key == "make-target" && !(plain && names_folder)) ||
        (setting.key == "config" && (!plain || value.find('/') != std::string::npos))) {
      setting.refuse(
          "a study file can name only the installed kernel source, its configurations and its "
          "folders, such as mm/; capture any other build yourself, and give it with --input");
    }
  }
}

void describe_workload(const InputEntry& entry, const SettingParser& parser,
                       DescribedInput& described) {
  const std::string name = parser.maker(entry, {"dir", "json", "csv"});
  WorkloadCapture workload{name};
  for (const Setting& setting : entry.settings) {
    refuse_commands_for_make(setting);
    if (setting.key != "phase") {
      workload.flags.push_back(fmt::format("--{}={}", setting.key, join(setting.values, ",")));
      continue;
    }
    if (lower_case(setting.value()) == "load") setting.refuse("a study captures run, or all");
    workload.with_load = lower_case(setting.value()) == "all";
  }
  described.input.recipe = input_recipe(entry, name);
  described.input.make = [workload](const std::string& path) { capture_workload(workload, path); };
}

}  // namespace

DescribedInput describe_input(const InputEntry& entry, const SettingParser& parser) {
  DescribedInput described{{entry.name}};
  if (entry.kind == InputEntry::Kind::generate) {
    describe_generated(entry, parser, described);
  } else if (entry.kind == InputEntry::Kind::workload) {
    describe_workload(entry, parser, described);
  } else {
    described.read = parser.read_options(entry);
    described.read_settings = settings_text(entry.settings);
    if (entry.kind == InputEntry::Kind::trace) described.input.path = entry.source.value();
  }
  return described;
}

}  // namespace postcache
