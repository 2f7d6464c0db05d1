#pragma once

// One row of a result file, as docs/results-format.md specifies it.

#include <span>

#include "base/json_slot.h"
#include "results/row.h"

namespace postcache {

// `write_cost` is that of the row's sweep, which the row itself does not record.
void carry(const Slot& slot, ResultRow& row, double write_cost);

Json to_json(const ResultRow& row);
// Throws Error, naming the file and the key, if the row is damaged.
ResultRow read_row(const Field& field, double write_cost);

// The rows as to_csv() takes them. A table has no use for pictures, so they are left out.
Json csv_rows(std::span<const ResultRow> rows);

}  // namespace postcache
