#include <nlohmann/json.hpp>

#include "cli/command.h"
#include "cli/output_flags.h"
#include "cli/read_flags.h"
#include "inspect/report.h"

namespace postcache {
namespace {

struct InfoFlags {
  std::string trace;
  ReadOptions read;
  OutputFlags output;
};

int run_info(const InfoFlags& flags) {
  const auto reader = open_trace(flags.trace, flags.read);
  const TraceProfile profile = profile_trace(*reader, flags.read.page_size);
  flags.output.print(profile_json(profile), Json::array({profile_row(profile)}),
                     profile_text(profile));
  return 0;
}

void declare_info(Command& command) {
  auto& flags = command.make_values<InfoFlags>();
  command.example = "postcache info db.pct --json";
  command.option("TRACE", "PATH", flags.trace, "The trace to read, or - for standard input")
      .required();
  declare_read_flags(command, flags.read);
  flags.output.declare(command);
  command.run = [&flags] { return run_info(flags); };
}

const CommandRegistration kInfoCommand("info",
                                       "Describe a trace: mix, footprint, sizes, skew and reuse",
                                       declare_info);

}  // namespace
}  // namespace postcache
