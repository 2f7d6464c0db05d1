#pragma once

// From saved cells to result files and reports.

#include <filesystem>

#include "results/results.h"
#include "study/manifest.h"

namespace postcache {

struct MergedReport {
  std::string page;
  std::string missing;  // which shards and experiments are unfinished; empty if none is
};

// Writes one experiment's results.json and report.
void publish_experiment(const Results& results, const std::filesystem::path& folder);

// Writes results.json and a report for each experiment of a study that is not split, and one
// report of them all.
MergedReport publish_study(const Manifest& manifest);

// One report of all the folders, which may be compare's, studies' or shards'. Shards are merged.
// Where the folders hold one study, each of its experiments also gets a folder in `out_dir`.
MergedReport report_folders(const std::vector<std::string>& folders, const std::string& out_dir);

}  // namespace postcache
