#include "study/read_study.h"

#include <algorithm>
#include <filesystem>

#include "base/log.h"
#include "base/text.h"
#include "study/described_input.h"

namespace postcache {
namespace {

StudyExperiment describe_experiment(const ExperimentEntry& entry, const DescribedInput& input,
                                    const SettingParser& parser) {
  StudyExperiment experiment{.name = entry.name,
                             .comparison = parser.comparison(entry, input.read),
                             .is_timed = entry.replay.has_value()};
  ComparisonOptions& options = experiment.comparison;
  options.title = entry.title;
  Settings of_every_cell = entry.settings;
  std::erase_if(of_every_cell, [](const Setting& setting) {
    return setting.key == "policy" || setting.key == "cache-pages" || setting.key == "cache-size" ||
           setting.key == "curve-points";
  });
  experiment.count_settings = fmt::format("{}; {}; pages of {}", settings_text(of_every_cell),
                                          input.read_settings, options.read.page_size.count);
  experiment.timing_settings = fmt::format(
      "{}; {} points", settings_text(entry.replay.value_or(Settings{})), options.curve_points);
  return experiment;
}

void require_known(const std::string& name, const std::vector<std::string>& known,
                   const char* flag) {
  if (std::ranges::count(known, name) != 0) return;
  fail_usage("{}: the study has no '{}'; {}", flag, name, suggest_names(name, known));
}

// A study reads it many times, so a pipe will not do.
void require_trace_file(const InputEntry& entry, const std::string& path, bool from_flag) {
  std::error_code error;
  if (std::filesystem::is_regular_file(path, error)) return;
  const std::string why =
      fmt::format("cannot read {}: {}", path, error ? error.message() : "it is not a file");
  if (from_flag) fail("--input {}: {}", entry.name, why);
  entry.source.refuse(why);
}

}  // namespace

Study read_study(const StudyChoice& choice, const SettingParser& parser) {
  const StudyFile file = read_study_file(choice.path, choice.scale);
  std::vector<std::string> input_names;
  std::vector<DescribedInput> inputs;
  for (const InputEntry& entry : file.inputs) {
    input_names.push_back(entry.name);
    StudyInput& input = inputs.emplace_back(describe_input(entry, parser)).input;
    if (choice.traces.contains(entry.name)) input = {entry.name, choice.traces.at(entry.name)};
  }
  for (const auto& given : choice.traces) require_known(given.first, input_names, "--input");
  std::vector<std::string> experiment_names;
  for (const ExperimentEntry& entry : file.experiments) {
    for (const std::string& name : {entry.family.value(), entry.name}) {
      if (std::ranges::count(experiment_names, name) == 0) experiment_names.push_back(name);
    }
  }
  for (const std::string& name : choice.only) require_known(name, experiment_names, "--only");

  Study study{choice.path};
  for (const ExperimentEntry& entry : file.experiments) {
    const size_t index = std::ranges::find(input_names, entry.input) - input_names.begin();
    const StudyInput& input = inputs[index].input;
    StudyExperiment experiment = describe_experiment(entry, inputs[index], parser);
    const auto is_named = [&](const std::string& name) {
      return std::ranges::count(choice.only, name) != 0;
    };
    if (!choice.only.empty() && !is_named(entry.name) && !is_named(entry.family.value())) continue;
    const bool from_flag = choice.traces.contains(input.name);
    if (file.inputs[index].kind == InputEntry::Kind::supplied && !from_flag) {
      log_warning("left out {}, which needs --input {}=TRACE: {}", entry.name, input.name,
                  file.inputs[index].source.value());
      continue;
    }
    if (!input.make) require_trace_file(file.inputs[index], input.path, from_flag);
    experiment.input =
        std::ranges::find(study.inputs, input.name, &StudyInput::name) - study.inputs.begin();
    if (experiment.input == study.inputs.size()) study.inputs.push_back(input);
    experiment.is_timed = experiment.is_timed && !choice.counts_only;
    experiment.comparison.sweep.threads = choice.threads;
    study.experiments.push_back(std::move(experiment));
  }
  if (study.experiments.empty()) fail_usage("no experiment is left to run; give --input");
  return study;
}

}  // namespace postcache
