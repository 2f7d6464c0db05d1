#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace postcache {

// One thing that a command needs from the machine.
struct Requirement {
  std::string name;  // "BTF", "privileges", "tracepoint sys_exit"
  bool met = false;
  bool essential = true;  // else the command runs without it, but less well
  std::string problem;    // if it is not met: what is wrong, and what that costs
  std::string remedy;
};

// The needs of one command, as `doctor` shows them. One that is met has no problem and no remedy.
struct Checkup {
  std::string command;
  std::vector<Requirement> requirements;

  bool can_run() const {
    return std::all_of(requirements.begin(), requirements.end(),
                       [](const Requirement& need) { return need.met || !need.essential; });
  }
};

}  // namespace postcache
