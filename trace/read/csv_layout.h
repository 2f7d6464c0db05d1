#pragma once

#include <vector>

#include "trace/read/column_names.h"
#include "trace/read/format_reader.h"
#include "trace/read/sample.h"

namespace postcache {

// How to read a table: its names and the flags, settled against its first rows.
struct CsvLayout {
  std::vector<Column> columns;  // every unit is a plain number
  Bytes default_length;         // where there is no such column
  std::string write_code;       // empty where ops are words
  bool numbered_files = true;   // else they have names
  bool numbered_devices = true;
};

// Remarks on the result to `reader`. Throws Error, naming the flag that would settle it, wherever
// two readings remain; UsageError if the fault is in --columns.
CsvLayout settle_csv_layout(const Row& names, const std::vector<Row>& rows, FormatReader& reader);

}  // namespace postcache
