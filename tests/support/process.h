#pragma once

#include <sys/types.h>

#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "base/fd.h"
#include "base/json.h"

namespace postcache::test {

using Words = std::vector<std::string>;

struct Outcome {
  int status = 0;  // the exit status, or 128 + the signal
  std::string out;
  std::string err;
  long peak_memory_kib = 0;
};

std::ostream& operator<<(std::ostream& stream, const Outcome& outcome);

// A running program, found on PATH, whose output is collected. Killed if it is not waited for.
class Process {
 public:
  explicit Process(const Words& command, const std::string& input_path = "/dev/null");
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t pid() const { return pid_; }
  std::string err_so_far() const;
  Outcome wait();

 private:
  Fd out_;
  Fd err_;
  pid_t pid_ = -1;
};

Outcome run(const Words& command, const std::string& input_path = "/dev/null");
// Returns standard output. Throws, with standard error, unless the status is 0.
std::string run_checked(const Words& command);
bool is_installed(const std::string& program);
// Throws if `condition` has not come true in time.
void wait_until(const std::function<bool()>& condition, int seconds = 60);

// `arguments` after the path of the built postcache.
Words postcache_command(Words arguments);
Outcome run_postcache(const Words& arguments, const std::string& input_path = "/dev/null");
// Runs postcache with --json added, as run_checked() does, and parses what it prints.
Json postcache_json(Words arguments);

}  // namespace postcache::test
