#include "tests/support/process.h"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "tests/support/files.h"
#include "tests/support/places.h"

namespace postcache::test {
namespace {

// Under sudo, capture would run its command as the calling user, who cannot enter a test's folders.
const int kSudoForgotten = unsetenv("SUDO_UID");

std::string collected(const Fd& fd) { return read_file(fmt::format("/proc/self/fd/{}", fd.get())); }

}  // namespace

std::ostream& operator<<(std::ostream& stream, const Outcome& outcome) {
  return stream << "status " << outcome.status << "\n" << outcome.out << outcome.err;
}

Process::Process(const Words& command, const std::string& input_path)
    : out_(memfd_create("out", MFD_CLOEXEC)), err_(memfd_create("err", MFD_CLOEXEC)) {
  // Appending keeps the output of several processes from landing on the same bytes.
  for (const Fd* fd : {&out_, &err_}) fcntl(fd->get(), F_SETFL, O_APPEND);
  std::vector<char*> argv;
  for (const std::string& word : command) argv.push_back(const_cast<char*>(word.c_str()));
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input_path.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, out_.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, err_.get(), STDERR_FILENO);
  // A shell starts background jobs with SIGINT ignored, which the child must not inherit.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
  const int error = posix_spawnp(&pid_, argv[0], &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw_system_error(error, "cannot run " + command[0]);
}

Process::~Process() {
  if (pid_ < 0) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::string Process::err_so_far() const { return collected(err_); }

Outcome Process::wait() {
  int status = 0;
  rusage usage{};
  while (wait4(pid_, &status, 0, &usage) < 0) {
    if (errno != EINTR) fail_errno("cannot wait for process {}", pid_);
  }
  pid_ = -1;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), collected(out_),
          collected(err_), usage.ru_maxrss};
}

Outcome run(const Words& command, const std::string& input_path) {
  return Process(command, input_path).wait();
}

std::string run_checked(const Words& command) {
  const Outcome outcome = run(command);
  if (outcome.status != 0) {
    fail("{} ended with status {}: {}", join(command, " "), outcome.status, outcome.err);
  }
  return outcome.out;
}

bool is_installed(const std::string& program) {
  return run({"sh", "-c", "command -v \"$0\"", program}).status == 0;
}

void wait_until(const std::function<bool()>& condition, int seconds) {
  for (const double end = monotonic_seconds() + seconds; !condition(); usleep(5'000)) {
    if (monotonic_seconds() > end) fail("waited for {} s in vain", seconds);
  }
}

Words postcache_command(Words arguments) {
  arguments.insert(arguments.begin(), build_path("postcache"));
  return arguments;
}

Outcome run_postcache(const Words& arguments, const std::string& input_path) {
  return run(postcache_command(arguments), input_path);
}

Json postcache_json(Words arguments) {
  arguments.emplace_back("--json");
  return Json::parse(run_checked(postcache_command(arguments)));
}

}  // namespace postcache::test
