#include "results/row_table.h"

#include "base/text.h"

namespace postcache {

RowColumn cache_pages_column() {
  return {{"cache pages"},
          [](const ResultRow& row) { return format_count(row.cache_pages.count); }};
}

RowColumn queue_depth_column() {
  return {{"depth"}, [](const ResultRow& row) { return format_count(row.queue_depth); }};
}

std::string row_table(std::span<const ResultRow> rows, const std::vector<RowColumn>& columns) {
  std::vector<Table::Column> headings{{"policy", Table::left}};
  for (const RowColumn& column : columns) headings.push_back(column.heading);
  Table table(headings);
  for (const ResultRow& row : rows) {
    std::vector<std::string> cells{row.policy};
    for (const RowColumn& column : columns) cells.push_back(column.cell(row));
    table.add(std::move(cells));
  }
  return table.text();
}

}  // namespace postcache
