#pragma once

// Each returns HTML, or nothing where it would have no figures.

#include "report/content.h"

namespace postcache::report {

// Sortable: counts and times, and then the shape of each stream and its effect on flash.
std::string results_tables(const Group& group);
// How well each count ranks the policies.
std::string agreement_table(const std::vector<Group>& groups);

}  // namespace postcache::report
