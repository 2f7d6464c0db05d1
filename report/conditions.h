#pragma once

// How an experiment was made, and how far it can be trusted.

#include "report/content.h"

namespace postcache::report {

// Whether the other policies read ahead and opt never did, as in the releases that denied it that.
bool opt_lacked_readahead(const Results& results);

std::vector<Fact> cautions_of(const Results& results);
std::vector<Fact> method_of(const Results& results);

}  // namespace postcache::report
