#pragma once

#include "report/content.h"

namespace postcache::report {

inline constexpr const char* kChartFolder = "charts";

struct ReportFile {
  std::string name;  // within the report's folder
  std::string bytes;
};

// Returns the HTML, which names each of `files`, after adding its charts to them.
std::string render_page(const std::vector<Content>& experiments, std::vector<ReportFile>& files);

// Whether `html`, from render_page(), names the file.
bool page_names_file(std::string_view html, const std::string& name);

}  // namespace postcache::report
