#pragma once

#include <string>
#include <vector>

#include "base/output_folder.h"
#include "results/results.h"

namespace postcache {

struct Experiment {
  std::string path;  // of its result file
  Results results;
};

// Loads DIR/results.json and DIR/*/results.json of each folder, each file once, with numbered names
// in their order. Throws Error if a folder has none, or if one is damaged.
std::vector<Experiment> load_experiments(const std::vector<std::string>& folders);

// Makes the folder, and throws Error unless a report can be written there.
void check_report_paths(OutputFolder& out_dir);

// Writes report.html, charts/*.svg, results.csv and curve.csv, and removes those of an earlier
// report there that this one lacks. Returns the page's path.
std::string write_report(const std::vector<Experiment>& experiments, OutputFolder& out_dir);

}  // namespace postcache
