#pragma once

#include <nlohmann/json.hpp>

#include <string>
#include <vector>

#include "report/report.h"

namespace postcache::test {

struct MadeUpRow {
  std::string policy;
  uint64_t reads;
  uint64_t writes;
  double seconds;
};

// Test 1 of Ozen's thesis: a kernel compile with 10,000 pages of cache.
std::vector<MadeUpRow> thesis_rows();
// With long names, and with many that have nearly the same counts and time.
std::vector<MadeUpRow> forty_rows();

// Timed on an NVMe drive at 10,000 pages and depth 1, with a verdict and curves.
Results timed_document(const std::string& title, const std::vector<MadeUpRow>& rows);
// Adds pictures, predictions, and the stream's and the flash's figures.
Results with_optional_keys(Results document);
Results without_timings(Results document);

// Returns the page's path.
std::string report_on(const std::vector<Results>& documents, const std::string& out_dir);

}  // namespace postcache::test
