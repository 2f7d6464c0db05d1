#include "report/report.h"

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "base/error.h"
#include "base/log.h"
#include "base/output_file.h"
#include "base/unicode.h"
#include "report/page.h"
#include "results/result_file.h"
#include "results/row_json.h"

namespace postcache {
namespace {

using FilePath = std::filesystem::path;

constexpr const char* kReportPage = "report.html";
constexpr const char* kResultsCsv = "results.csv";
constexpr const char* kCurveCsv = "curve.csv";

// "test-2" comes before "test-10".
std::vector<FilePath> entries_of(const FilePath& folder) {
  std::error_code error;
  std::vector<FilePath> entries(std::filesystem::directory_iterator(folder, error), {});
  if (error) throw_system_error(error.value(), "cannot read the folder " + folder.string());
  std::sort(entries.begin(), entries.end(), [](const FilePath& a, const FilePath& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return entries;
}

std::vector<FilePath> result_files_in(const FilePath& folder) {
  std::vector<FilePath> places = entries_of(folder);
  places.insert(places.begin(), folder);
  std::vector<FilePath> files;
  for (const FilePath& place : places) {
    const FilePath file = place / kResultFileName;
    std::error_code error;
    if (std::filesystem::symlink_status(file, error).type() ==
        std::filesystem::file_type::not_found) {
      continue;
    }
    if (error) {
      log_warning("left out {}: {}", place.string(), error.message());
    } else if (std::filesystem::is_regular_file(file, error)) {
      files.push_back(file);
    } else {
      fail("{} is not a file; remove it, or run its experiment again", file.string());
    }
  }
  if (files.empty()) {
    fail("there is no {} in {} or its subfolders; name the --out folder of compare",
         kResultFileName, folder.string());
  }
  return files;
}

std::vector<report::Content> arrange_contents(const std::vector<Experiment>& experiments) {
  std::vector<report::Content> contents;
  std::map<std::string, int> uses;
  for (const Experiment& experiment : experiments) {
    contents.push_back(report::arrange_content(experiment.results));
    ++uses[contents.back().title];
  }
  for (size_t i = 0; i < contents.size(); ++i) {
    std::string& title = contents[i].title;
    const std::string folder = printable(FilePath(experiments[i].path).parent_path());
    if (title.empty()) {
      title = folder;
    } else if (uses[title] > 1) {
      title += " (" + folder + ")";
    }
  }
  return contents;
}

void add_csv_lines(Json& lines, const Json& first_columns, const std::vector<ResultRow>& rows) {
  for (const Json& row : csv_rows(rows)) {
    lines.push_back(first_columns);
    lines.back().update(row);
  }
}

std::vector<report::ReportFile> csv_files(const std::vector<Experiment>& experiments,
                                          const std::vector<report::Content>& contents) {
  Json rows = Json::array();
  Json curve = Json::array();
  for (size_t i = 0; i < experiments.size(); ++i) {
    Json first_columns{{"experiment", contents[i].title}};
    add_csv_lines(curve, first_columns, experiments[i].results.curve);
    first_columns["measured_on"] = contents[i].measured_on;
    add_csv_lines(rows, first_columns, experiments[i].results.rows);
  }
  std::vector<report::ReportFile> files{{kResultsCsv, to_csv(rows)}};
  if (!curve.empty()) files.push_back({kCurveCsv, to_csv(curve)});
  return files;
}

// Only what the earlier page names is ours to remove.
std::vector<FilePath> stale_files(const FilePath& folder,
                                  const std::vector<report::ReportFile>& files) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(folder / kReportPage, error)) return {};
  const std::string earlier = read_small_file(folder / kReportPage).value_or("");
  std::set<std::string> names{kResultsCsv, kCurveCsv};
  for (const FilePath& chart : entries_of(folder / report::kChartFolder)) {
    names.insert(report::kChartFolder / chart.filename());
  }
  for (const report::ReportFile& file : files) names.erase(file.name);
  std::vector<FilePath> stale;
  for (const std::string& name : names) {
    if (report::page_names_file(earlier, name)) stale.push_back(folder / name);
  }
  return stale;
}

void check_can_write(const FilePath& path) { const OutputFile unused(path); }

}  // namespace

std::vector<Experiment> load_experiments(const std::vector<std::string>& folders) {
  std::vector<Experiment> experiments;
  std::set<FilePath> seen;
  for (const std::string& folder : folders) {
    for (const FilePath& file : result_files_in(folder)) {
      if (!seen.insert(std::filesystem::canonical(file)).second) continue;
      experiments.push_back({file, load_results(file)});
    }
  }
  return experiments;
}

void check_report_paths(OutputFolder& out_dir) {
  const FilePath& folder = out_dir.path();
  out_dir.make();
  std::error_code error;
  if (std::filesystem::exists(folder / report::kChartFolder, error)) {
    make_output_directory(folder / report::kChartFolder);
  }
  for (const char* name : {kReportPage, kResultsCsv, kCurveCsv}) check_can_write(folder / name);
}

std::string write_report(const std::vector<Experiment>& experiments, OutputFolder& out_dir) {
  const FilePath& folder = out_dir.path();
  const std::vector<report::Content> contents = arrange_contents(experiments);
  check_report_paths(out_dir);
  std::vector<report::ReportFile> files = csv_files(experiments, contents);
  std::string page = report::render_page(contents, files);
  // Last, so that a page is never newer than its files.
  files.push_back({kReportPage, std::move(page)});

  make_output_directory(folder / report::kChartFolder);
  for (const report::ReportFile& file : files) check_can_write(folder / file.name);
  for (const FilePath& stale : stale_files(folder, files)) {
    if (unlink(stale.c_str()) != 0 && errno != ENOENT)
      fail_errno("cannot remove {}", stale.string());
  }
  for (const report::ReportFile& file : files) {
    OutputFile output(folder / file.name);
    output.write(file.bytes);
    output.commit();
  }
  return folder / kReportPage;
}

}  // namespace postcache
