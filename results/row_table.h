#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/table.h"
#include "results/row.h"

namespace postcache {

struct RowColumn {
  Table::Column heading;
  std::function<std::string(const ResultRow&)> cell;
};

RowColumn cache_pages_column();
RowColumn queue_depth_column();

// For a terminal: a line for each row, with its policy and then `columns`.
std::string row_table(std::span<const ResultRow> rows, const std::vector<RowColumn>& columns);

}  // namespace postcache
