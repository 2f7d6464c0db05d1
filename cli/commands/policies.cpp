#include <nlohmann/json.hpp>

#include "base/text.h"
#include "cli/command.h"
#include "cli/output_flags.h"
#include "simulate/policy_listing.h"

namespace postcache {
namespace {

int run_policies(const std::vector<std::string>& names, const OutputFlags& output) {
  const std::vector<PolicyChoice> choices =
      parse_policies(names.empty() ? "all" : join(names, ","));
  output.print(policies_json(choices), policies_csv_rows(choices),
               names.empty() ? policies_overview(choices) : policies_in_full(choices));
  return 0;
}

void declare_policies(Command& command) {
  command.example = "postcache policies 2q lirs";
  auto& names = command.make_values<std::vector<std::string>>();
  auto& output = command.make_values<OutputFlags>();
  command.arguments("NAME", names, "Policies to explain in full (default: list them all)");
  output.declare(command);
  command.run = [&names, &output] { return run_policies(names, output); };
}

const CommandRegistration kPoliciesCommand("policies",
                                           "List the eviction policies and their parameters",
                                           declare_policies);

}  // namespace
}  // namespace postcache
