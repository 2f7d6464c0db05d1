#include "results/guidance_text.h"

#include <algorithm>
#include <cmath>

#include "base/format.h"
#include "base/text.h"
#include "base/unicode.h"

namespace postcache {
namespace {

using Paragraph = Section::Paragraph;

std::string share_text(uint64_t part, uint64_t whole) {
  if (whole == 0) return "-";
  return fmt::format("{:.0f}%", 100 * static_cast<double>(part) / static_cast<double>(whole));
}

std::string growth_text(uint64_t count, uint64_t before) {
  if (before == 0) return "-";
  const double ratio = static_cast<double>(count) / static_cast<double>(before);
  return fmt::format("{:+}%", std::llround(100 * (ratio - 1)));
}

std::string time_text(double seconds) {
  return seconds < 100 ? fmt::format("{:.3g} s", seconds) : fmt::format("{:.0f} s", seconds);
}

Section files_section(const Results& results, const std::map<FileId, std::string>& paths) {
  Section section{"Which files cause the misses?"};
  const std::vector<MissedFile>& files = results.guidance.value().files;
  const auto is_of_a_file = [](const MissedFile& file) { return file.misses.file != kNoFile; };
  if (std::ranges::none_of(files, is_of_a_file)) {
    section.blocks.emplace_back(Paragraph{files.empty()
                                              ? "None does: the cache read nothing from the drive."
                                              : "This trace does not tell files apart."});
    return section;
  }
  const CacheCounts& all = results.find_baseline()->cache;
  const uint64_t all_reads = all.miss_reads + all.readahead_reads;
  Section::Grid grid{{"file", "size", "reads", "share", "repeated"},
                     {},
                     "Reads count pages under the baseline. The repeated ones had been in the "
                     "cache before."};
  uint64_t rest = all_reads;
  bool lacks_names = false;
  for (const auto& [misses, name, size] : files) {
    std::string label = file_label(misses.file, name);
    lacks_names |= name.empty() && misses.file != kNoFile;
    if (name.empty() && paths.contains(misses.file)) label += ": " + paths.at(misses.file);
    grid.rows.push_back({printable(label), size.count == 0 ? "-" : format_size(size),
                         format_count(misses.reads), share_text(misses.reads, all_reads),
                         share_text(misses.repeated_reads, misses.reads)});
    rest -= std::min(rest, misses.reads);
  }
  if (rest > 0) {
    grid.rows.push_back({"all others", "-", format_count(rest), share_text(rest, all_reads), "-"});
  }
  section.blocks.emplace_back(grid);
  if (lacks_names) {
    section.blocks.emplace_back(
        Paragraph{"File names are saved only if the program is captured with --names."});
  }
  return section;
}

Section::Change change_of(const Advice& advice, const ResultRow& baseline) {
  std::string effect = fmt::format(
      "It saves {:.0f}% of the I/O time, which falls to {}. Reads: {} ({}).", 100 * advice.gain,
      time_text(advice.predicted_seconds), format_count(advice.predicted_reads),
      growth_text(advice.predicted_reads, baseline.reads()));
  if (advice.setting == Advice::Kind::dirty) {
    effect += fmt::format(" Writes: {} ({}).", format_count(advice.predicted_writes),
                          growth_text(advice.predicted_writes, baseline.writes()));
  }
  return {printable(advice.what), effect, printable(advice.how)};
}

Section::Grid memory_grid(const std::vector<MemoryStep>& steps) {
  Section::Grid grid{{"page cache", "reads", "change", "writes"},
                     {},
                     "This is what each step of memory buys. The change is from the first row."};
  for (const MemoryStep& step : steps) {
    grid.rows.push_back(
        {format_size(step.memory), format_count(step.reads),
         &step == &steps.front() ? "-" : growth_text(step.reads, steps.front().reads),
         format_count(step.writes)});
  }
  return grid;
}

Section changes_section(const Results& results) {
  Section section{"What can be changed today?"};
  const Guidance& guidance = results.guidance.value();
  if (!guidance.advice) {
    section.blocks.emplace_back(Paragraph{"The replay ended before the changes were timed."});
    return section;
  }
  for (const Advice& advice : *guidance.advice) {
    section.blocks.emplace_back(change_of(advice, *results.find_baseline()));
  }
  section.blocks.emplace_back(Paragraph{fmt::format(
      "{} would save {:.0f}% of the I/O time, and a smaller gain is within the model's error.",
      guidance.advice->empty()
          ? "Nothing would help. No change of memory, readahead, MGLRU, dirty limits or file advice"
          : "Each gain is of that change alone. Nothing else",
      100 * kLeastGain)});
  if (guidance.memory_steps.size() > 1) {
    section.blocks.emplace_back(memory_grid(guidance.memory_steps));
  }
  return section;
}

Section confirmation_section(const std::vector<Confirmation>& runs) {
  Section section{"What happened when the command ran again?"};
  Section::Grid grid{{"page cache", "predicted reads", "measured reads", "error",
                      "predicted I/O time", "measured run time"},
                     {},
                     "Each run began with a cold cache. Its time includes the program's own work."};
  for (const Confirmation& run : runs) {
    grid.rows.push_back({format_size(run.memory), format_count(run.predicted_reads),
                         format_count(run.measured_reads),
                         growth_text(run.predicted_reads, run.measured_reads),
                         time_text(run.predicted_seconds), time_text(run.measured_seconds)});
  }
  section.blocks.emplace_back(grid);
  const auto say = [&](std::string text) {
    section.blocks.emplace_back(Paragraph{std::move(text)});
  };
  const Confirmation& given = runs.front();
  if (runs.size() > 1) {
    say(fmt::format("The added memory was predicted to save {}, and it saved {}.",
                    time_text(given.predicted_seconds - runs.back().predicted_seconds),
                    time_text(given.measured_seconds - runs.back().measured_seconds)));
  }
  if (given.pages_left_cached > 0) {
    say(fmt::format("{} pages of its files stayed cached, as other processes have them mapped.",
                    format_count(given.pages_left_cached)));
  }
  for (const Confirmation& run : runs) {
    if (run.status == 0) continue;
    say(fmt::format("With {} the command ended with status {}, so it may have done other work.",
                    format_size(run.memory), run.status));
  }
  return section;
}

}  // namespace

std::string baseline_text(const Results& results) {
  const ResultRow& baseline = *results.find_baseline();
  const auto is_rival = [&](const ResultRow& row) {
    return row.cache_pages == baseline.cache_pages && row.queue_depth == baseline.queue_depth;
  };
  std::string text = fmt::format("{} policies were simulated, and {} were timed.",
                                 results.guidance.value().survey.size(),
                                 std::ranges::count_if(results.rows, is_rival));
  if (baseline.seconds() == nullptr) return text;
  return text + fmt::format(" The baseline is {}, whose I/O takes {}.", printable(baseline.policy),
                            time_text(baseline.seconds()->median));
}

std::vector<Section> later_sections(const Results& results,
                                    const std::map<FileId, std::string>& paths) {
  const Guidance& guidance = results.guidance.value();
  std::vector<Section> sections{files_section(results, paths), changes_section(results)};
  if (!guidance.confirmations.empty()) {
    sections.push_back(confirmation_section(guidance.confirmations));
  }
  Section& chosen = sections.emplace_back(Section{"What was chosen for you?"});
  for (const std::string& choice : guidance.choices) {
    chosen.blocks.emplace_back(Paragraph{printable(choice)});
  }
  return sections;
}

Section survey_section(const Results& results) {
  const Guidance& guidance = results.guidance.value();
  Section::Grid grid{{"policy", "reads", "writes"},
                     {},
                     "Reads and writes count pages. The order is that of a rough estimate of their "
                     "time, from the number and the sizes of the requests."};
  if (guidance.surveyed_requests) {
    grid.legend += fmt::format(" The counts are of the first {} requests of the trace.",
                               format_count(*guidance.surveyed_requests));
  }
  for (const ResultRow& row : guidance.survey) {
    grid.rows.push_back(
        {printable(row.policy), format_count(row.reads()), format_count(row.writes())});
  }
  return {"Every policy, as simulated", {grid}};
}

std::string excerpts_text(double timed_share) {
  return fmt::format("Times are scaled up from {:.2g}% of each stream.", 100 * timed_share);
}

}  // namespace postcache
