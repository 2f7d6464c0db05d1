#pragma once

// The only reader and writer of results.json, which docs/results-format.md specifies.

#include <string>

#include "base/output_file.h"
#include "results/results.h"

namespace postcache {

inline constexpr const char* kResultFileName = "results.json";

// What `simulate --json` prints.
Json to_json(const SweepResults& results);
// The whole of results.json.
Json to_json(const Results& results);

// Leaves it to the caller to commit the file.
void write_results(const Results& results, OutputFile& file);
// The file appears whole or not at all.
void save_results(const std::string& path, const Results& results);

// Both throw Error, naming the file and the key, if the document is damaged.
Results load_results(const std::string& path);
// For a document within another file, which answers for its version.
Results read_results(const Field& document);

}  // namespace postcache
