#include "study/study_file.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "base/log.h"
#include "base/text.h"

namespace postcache {
namespace {

constexpr size_t kLongestStudyName = 200;
constexpr size_t kMostCombinations = 10'000;

bool is_name_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '-' || c == '_' || c == '.';
}

bool is_plain_name(std::string_view name) {
  return !name.empty() && name.size() <= kLongestStudyName && name[0] != '.' && name[0] != '-' &&
         std::all_of(name.begin(), name.end(), is_name_character);
}

std::optional<Setting> take_setting(Settings& settings, std::string_view key) {
  const Setting* found = find_setting(settings, key);
  if (found == nullptr) return std::nullopt;
  Setting taken = *found;
  settings.erase(settings.begin() + (found - settings.data()));
  return taken;
}

std::string scaled_amount(const std::string& key, const std::string& text, double scale) {
  if (text.ends_with('%')) return text;
  const bool in_bytes = key.ends_with("size") || key == "scatter" || text.ends_with('B');
  const uint64_t amount = in_bytes ? parse_size(text).count : parse_count(text);
  if (scale == 1 || amount == 0) return text;
  return fmt::format("{:.0f}", std::max(1.0, std::round(static_cast<double>(amount) * scale)));
}

class StudyFileReader {
 public:
  StudyFileReader(std::string path, double scale) : path_(std::move(path)), scale_(scale) {}

  StudyFile read() {
    const Settings top = read_toml(path_);
    check_top_level(top);
    for (const Setting& input : required(top, "input", "[input.NAME]").table()) read_input(input);
    const Setting* defaults = find_setting(top, "defaults");
    const Setting& experiments = required(top, "experiment", "[[experiment]]");
    if (experiments.kind != Setting::Kind::tables) {
      experiments.refuse("start each with [[experiment]], in double brackets");
    }
    for (const Setting& experiment : experiments.children) {
      read_experiment(experiment, defaults != nullptr ? defaults->table() : Settings{});
    }
    if (scale_ != 1 && !has_scaled_) {
      log_warning("--scale changes nothing, as {} lists no key as `scaled`", path_);
    }
    return std::move(file_);
  }

 private:
  const Setting& required(const Settings& top, const char* key, const char* example) const {
    const Setting* found = find_setting(top, key);
    if (found == nullptr) fail("{}: a study file needs {}", path_, example);
    return *found;
  }

  void check_top_level(const Settings& top) const {
    const std::vector<std::string> keys{"format-version", "input", "defaults", "experiment"};
    const Setting* version = find_setting(top, keys[0]);
    if (version != nullptr && version->value() != "1") {
      version->refuse("this release reads version 1; upgrade postcache");
    }
    for (const Setting& setting : top) {
      if (std::count(keys.begin(), keys.end(), setting.key) == 0) setting.refuse_as_unknown(keys);
    }
    required(top, "format-version", "the line format-version = 1");
  }

  void apply_scale(Settings& settings) {
    const std::optional<Setting> scaled = take_setting(settings, "scaled");
    if (!scaled) return;
    for (const std::string& key : std::set(scaled->list().begin(), scaled->list().end())) {
      std::optional<Setting> setting = take_setting(settings, key);
      if (!setting) scaled->refuse(fmt::format("'{}' is not set here, so give it a value", key));
      for (std::string& value : setting->values) {
        std::vector<std::string> parts = split(value, ',');
        for (std::string& part : parts) {
          part = setting->blame([&] { return scaled_amount(key, part, scale_); });
        }
        value = join(parts, ",");
      }
      settings.push_back(*setting);
      has_scaled_ = true;
    }
  }

  void read_input(const Setting& table) {
    if (!is_plain_name(table.key)) table.refuse("make a name of letters, digits, -, _ and .");
    InputEntry input{.name = table.key, .settings = table.table()};
    const std::vector<std::string>& keys = structural_input_keys();
    for (size_t kind = 0; kind <= static_cast<size_t>(InputEntry::Kind::workload); ++kind) {
      const std::optional<Setting> source = take_setting(input.settings, keys[kind]);
      if (!source) continue;
      if (!input.source.key.empty()) source->refuse("this input already has " + input.source.key);
      input.kind = static_cast<InputEntry::Kind>(kind);
      input.source = *source;
    }
    if (input.source.key.empty()) {
      table.refuse("an input needs one of the keys trace, supplied, generate and workload");
    }
    const std::string source = input.source.value();
    if (input.kind == InputEntry::Kind::trace) {
      input.source.values = {std::filesystem::path(path_).parent_path() / source};
    }
    apply_scale(input.settings);
    file_.inputs.push_back(std::move(input));
  }

  static Settings with_defaults(const Settings& own, const Settings& defaults) {
    const auto is_size = [](const Setting& setting) {
      return setting.key == "cache-pages" || setting.key == "cache-size";
    };
    const bool has_size = std::any_of(own.begin(), own.end(), is_size);
    Settings all = own;
    for (const Setting& usual : defaults) {
      if (usual.key == "name" || usual.key == "title") usual.refuse("it cannot have a default");
      if (find_setting(own, usual.key) == nullptr && !(has_size && is_size(usual))) {
        all.push_back(usual);
      }
    }
    return all;
  }

  static Setting take_required(Settings& settings, const char* key, const Setting& experiment) {
    std::optional<Setting> found = take_setting(settings, key);
    if (found && !found->list().empty()) return *found;
    for (const Setting& other : settings) {
      if (!nearest_names(other.key, {key}).empty()) other.refuse_as_unknown({key});
    }
    experiment.refuse(fmt::format("it needs the key {}", key));
  }

  static std::optional<Settings> take_replay(Settings& settings) {
    const std::optional<Setting> replay = take_setting(settings, "replay");
    if (!replay) return std::nullopt;
    if (replay->kind != Setting::Kind::value) return replay->table();
    if (!replay->blame([&] { return parse_switch(replay->value()); })) return std::nullopt;
    return Settings{};
  }

  static Settings take_axes(Settings& settings) {
    const std::optional<Setting> vary = take_setting(settings, "vary");
    return vary ? vary->table() : Settings{};
  }

  // Replaces each entry by one for every value of `axis`, which `set` gives it.
  template <class Set>
  static void multiply(std::vector<ExperimentEntry>& entries, const Setting& axis, const Set& set) {
    if (axis.list().empty()) axis.refuse("it needs at least one value");
    if (entries.size() * axis.values.size() > kMostCombinations) {
      axis.refuse(fmt::format("that makes over {} experiments", format_count(kMostCombinations)));
    }
    std::vector<ExperimentEntry> product;
    for (const ExperimentEntry& entry : entries) {
      for (const std::string& value : axis.values) set(product.emplace_back(entry), value);
    }
    entries = std::move(product);
  }

  static void mark_variant(ExperimentEntry& entry, std::string label) {
    entry.title += ", " + label;
    std::replace_if(
        label.begin(), label.end(), [](char c) { return !is_name_character(c); }, '-');
    entry.name += "-" + label.substr(0, label.find_last_not_of('-') + 1);
  }

  static void vary(std::vector<ExperimentEntry>& entries, const Setting& axis, bool of_replay) {
    multiply(entries, axis, [&](ExperimentEntry& entry, const std::string& value) {
      Settings& settings = of_replay ? entry.replay.value() : entry.settings;
      take_setting(settings, axis.key);
      settings.push_back({axis.key, axis.place, Setting::Kind::value, {value}});
      mark_variant(entry, axis.key + " " + value);
    });
  }

  void choose_inputs(std::vector<ExperimentEntry>& entries, const Setting& inputs) const {
    std::vector<std::string> known;
    for (const InputEntry& input : file_.inputs) known.push_back(input.name);
    multiply(entries, inputs, [&](ExperimentEntry& entry, const std::string& name) {
      if (std::count(known.begin(), known.end(), name) == 0) {
        inputs.refuse(fmt::format("there is no [input.{}]; {}", name, suggest_names(name, known)));
      }
      entry.input = name;
      if (inputs.values.size() > 1) mark_variant(entry, name);
    });
  }

  void read_experiment(const Setting& table, const Settings& defaults) {
    ExperimentEntry first{.settings = with_defaults(table.children, defaults)};
    first.family = take_required(first.settings, "name", table);
    first.name = first.family.value();
    first.title = take_setting(first.settings, "title").value_or(first.family).value();
    first.replay = take_replay(first.settings);
    const Setting inputs = take_required(first.settings, "input", table);
    const Settings axes = take_axes(first.settings);
    const Settings replay_axes = first.replay ? take_axes(*first.replay) : Settings{};

    std::vector<ExperimentEntry> entries{first};
    choose_inputs(entries, inputs);
    for (const Setting& axis : axes) vary(entries, axis, false);
    for (const Setting& axis : replay_axes) vary(entries, axis, true);
    for (ExperimentEntry& entry : entries) {
      if (!is_experiment_name(entry.name)) {
        entry.family.refuse(fmt::format(
            "'{}' cannot name a folder of the study's; choose another, of letters, digits and -_.",
            entry.name));
      }
      if (!names_.insert(lower_case(entry.name)).second) {
        entry.family.refuse(fmt::format("two experiments are called '{}'", entry.name));
      }
      apply_scale(entry.settings);
      file_.experiments.push_back(std::move(entry));
    }
  }

  std::string path_;
  double scale_;
  bool has_scaled_ = false;
  std::set<std::string> names_;
  StudyFile file_;
};

}  // namespace

const std::vector<std::string>& structural_input_keys() {
  // The first four are in the order of InputEntry::Kind.
  static const std::vector<std::string> keys{"trace", "supplied", "generate", "workload", "scaled"};
  return keys;
}

const std::vector<std::string>& structural_experiment_keys() {
  static const std::vector<std::string> keys{"name", "title", "input", "replay", "vary", "scaled"};
  return keys;
}

bool is_experiment_name(std::string_view name) {
  static const std::set<std::string> taken{"state",       "inputs",      "charts",
                                           "scratch",     "report.html", "results.json",
                                           "results.csv", "curve.csv"};
  return is_plain_name(name) && !taken.contains(lower_case(name));
}

StudyFile read_study_file(const std::string& path, double scale) {
  return StudyFileReader(path, scale).read();
}

}  // namespace postcache
