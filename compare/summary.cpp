#include "compare/summary.h"

#include <algorithm>

#include "base/format.h"
#include "base/match.h"
#include "base/text.h"
#include "results/guidance_text.h"
#include "results/remarks.h"
#include "results/row_table.h"

namespace postcache {
namespace {

std::string seconds_text(double seconds) {
  return fmt::format("{:.{}f}", seconds, seconds < 0.1 ? 4 : 3);
}

RowColumn timed_column(Table::Column heading, std::string (*cell)(const ResultRow&)) {
  return {std::move(heading),
          [cell](const ResultRow& row) { return row.seconds() == nullptr ? "-" : cell(row); }};
}

std::string interval_text(const ResultRow& row) {
  const Timing& seconds = *row.seconds();
  if (!seconds.has_interval()) return "-";
  return seconds_text(seconds.low) + " - " + seconds_text(seconds.high);
}

std::string standing_text(const ResultRow& row) {
  const RowTiming& timing = row.timing.value();
  return rank_text(row.rank().value_or(0), timing.tied_with.size(),
                   timing.equal_to ? timing.equal_to->size() : 0);
}

std::vector<RowColumn> summary_columns(const std::vector<ResultRow>& rows, bool timed) {
  const auto varies = [&](auto member) {
    return std::ranges::any_of(
        rows, [&](const ResultRow& row) { return row.*member != rows.front().*member; });
  };
  std::vector<RowColumn> columns;
  if (varies(&ResultRow::cache_pages)) columns.push_back(cache_pages_column());
  if (varies(&ResultRow::queue_depth)) columns.push_back(queue_depth_column());
  columns.push_back({{"reads"}, [](const ResultRow& row) { return format_count(row.reads()); }});
  columns.push_back({{"writes"}, [](const ResultRow& row) { return format_count(row.writes()); }});
  columns.push_back(timed_column({timed ? "waiting s" : "seconds"}, [](const ResultRow& row) {
    return seconds_text(row.seconds()->median);
  }));
  columns.push_back(timed_column({"95% interval"}, interval_text));
  if (rows.front().predicted_seconds) {
    columns.push_back({{"predicted"}, [](const ResultRow& row) {
                         return seconds_text(row.predicted_seconds.value_or(0));
                       }});
    columns.push_back(timed_column({"error"}, [](const ResultRow& row) {
      return fmt::format("{:+.1f}%", 100 * row.prediction_error().value_or(0));
    }));
  }
  columns.push_back(timed_column(
      {"runs"}, [](const ResultRow& row) { return std::to_string(row.seconds()->runs.size()); }));
  columns.push_back(timed_column({"rank", Table::left}, standing_text));
  return columns;
}

std::string agreement_text(const std::vector<Verdict>& verdicts) {
  Table table(
      {{"cache pages"}, {"depth"}, {"reads + writes"}, {"cost"}, {"predicted"}, {"median error"}});
  const auto tau = [](std::optional<double> value) {
    return value ? fmt::format("{:.2f}", *value) : "-";
  };
  for (const Verdict& verdict : verdicts) {
    const Agreement& agreement = verdict.agreement;
    table.add({format_count(verdict.cache_pages.count), std::to_string(verdict.queue_depth),
               tau(agreement.requests), tau(agreement.cost), tau(agreement.predicted),
               fmt::format("{:.1f}%", 100 * verdict.prediction_error.value_or(0))});
  }
  return "How well each ranks the policies (Kendall's tau: 1 is the measured order, -1 the "
         "reverse):\n" +
         table.text();
}

std::string columns_legend(bool timed) {
  return fmt::format(
      "Reads and writes count pages. {} the median of the runs, and the interval is that of the\n"
      "median. A rank is one more than the number of policies that were shown to be faster.\n",
      timed ? "The waiting is" : "The seconds are");
}

std::string grid_text(const Section::Grid& grid) {
  std::vector<Table::Column> columns;
  for (const std::string& heading : grid.headings) {
    columns.push_back({heading, columns.empty() ? Table::left : Table::right});
  }
  Table table(columns);
  for (const std::vector<std::string>& row : grid.rows) table.add(row);
  return "\n" + table.text() + grid.legend + "\n";
}

std::string section_text(const Section& section) {
  std::string text;
  for (const auto& block : section.blocks) {
    text += match(
        block, [](const Section::Paragraph& paragraph) { return paragraph.text + "\n"; },
        [](const Section::Change& change) {
          return fmt::format("* {}\n  {}\n      {}\n", change.what, change.effect, change.how);
        },
        [](const Section::Grid& grid) { return grid_text(grid); });
  }
  return "\n== " + section.heading + (text.starts_with('\n') ? "" : "\n") + text;
}

std::string verdicts_text(const Results& results) {
  const bool timed = results.replay && results.replay->options.timed;
  std::string text =
      row_table(results.rows, summary_columns(results.rows, timed)) + columns_legend(timed);
  if (!results.verdicts.empty()) {
    text += "\n";
    if (results.verdicts.front().prediction_error) text += agreement_text(results.verdicts) + "\n";
    for (const Verdict& verdict : results.verdicts) {
      text += verdict.sentence + "\n";
      if (!verdict.reason.empty()) text += verdict.reason + "\n";
    }
  }
  text += remarks_text(results);
  return text;
}

}  // namespace

std::string summary_text(const Results& results, const std::map<FileId, std::string>& paths) {
  if (results.timed_share)
    return verdicts_text(results) + excerpts_text(*results.timed_share) + "\n";
  if (!results.guidance) return verdicts_text(results);
  std::string text =
      fmt::format("== {}\n{}{}\n", kFirstQuestion, verdicts_text(results), baseline_text(results));
  for (const Section& section : later_sections(results, paths)) text += section_text(section);
  return text;
}

}  // namespace postcache
