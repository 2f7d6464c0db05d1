#pragma once

#include <string>
#include <vector>

#include "results/row.h"

namespace postcache {

// One picture for each trace, all on one address axis from which what none of them touches is left
// out. Reads each trace twice, in memory that does not grow with it.
std::vector<Picture> draw_pictures(const std::vector<std::string>& traces, Bytes page_size,
                                   unsigned threads = 1);

// Gives a picture to each row that has any I/O and an emitted stream. The report then needs no
// trace.
void add_pictures(std::vector<ResultRow>& rows, Bytes page_size, unsigned threads);

}  // namespace postcache
