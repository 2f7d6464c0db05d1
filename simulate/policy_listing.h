#pragma once

// Policies and their parameters, described for people and for programs.

#include <string>
#include <vector>

#include "base/json.h"
#include "simulate/policy_choice.h"

namespace postcache {

// One table, with each policy's rule and the defaults of its parameters.
std::string policies_overview(const std::vector<PolicyChoice>& choices);
// Each policy with its source, its other names and the meaning of each parameter.
std::string policies_in_full(const std::vector<PolicyChoice>& choices);

Json policies_json(const std::vector<PolicyChoice>& choices);
// As to_csv() takes them, with each parameter as NAME=DEFAULT.
Json policies_csv_rows(const std::vector<PolicyChoice>& choices);

}  // namespace postcache
