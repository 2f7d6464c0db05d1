#include "base/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <filesystem>

#include "base/error.h"

namespace postcache {
namespace {

bool is_harmless_stream(const struct stat& status) {
  if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) return true;
  if (!S_ISCHR(status.st_mode)) return false;
  // Tapes, raw flash and SCSI pass-through are character devices too, so list the harmless ones:
  // null, zero, full, and the majors of terminals.
  const unsigned kind = major(status.st_rdev);
  const unsigned unit = minor(status.st_rdev);
  if (kind == 1) return unit == 3 || unit == 5 || unit == 7;
  return kind == 4 || kind == 5 || (kind >= 136 && kind <= 143);
}

std::string file_of_input(const std::string& input) { return input == "-" ? "/dev/stdin" : input; }

// Calls `create` with PATH.partial, PATH.partial2... until one is free, and returns that name.
template <class Create>
std::string claim_partial_name(const std::string& path, const Create& create) {
  for (int attempt = 1;; ++attempt) {
    std::string name = path + ".partial" + (attempt > 1 ? std::to_string(attempt) : "");
    if (create(name.c_str())) return name;
    if (errno != EEXIST) fail_errno("cannot create {}", path);
  }
}

}  // namespace

OutputFile::OutputFile(std::string path, Unfinished unfinished)
    : path_(std::move(path)), unfinished_(unfinished) {
  if (path_.empty()) fail_usage("the output path is empty");
  const bool standard_output = path_ == "-" || path_ == "/dev/stdout";
  struct stat status {};
  const bool exists =
      (standard_output ? fstat(STDOUT_FILENO, &status) : stat(path_.c_str(), &status)) == 0;
  if (path_.ends_with('/') || (exists && S_ISDIR(status.st_mode))) {
    fail("cannot write {}: it is a directory; name a file in it", path_);
  }
  const bool stream = exists && !S_ISREG(status.st_mode);
  if (stream && !is_harmless_stream(status)) {
    fail("will not write {}: it is a device; name a file", path_);
  }
  if (standard_output || stream) {
    fd_ = standard_output ? Fd(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0))
                          : open_file(path_, O_WRONLY | O_NOCTTY);
    return;
  }
  if (exists && access(path_.c_str(), W_OK) != 0) fail_errno("cannot replace {}", path_);

  std::error_code error;
  const auto resolved = std::filesystem::weakly_canonical(std::filesystem::absolute(path_), error);
  if (error) throw_system_error(error.value(), "cannot create " + path_);
  final_path_ = resolved;
  // A file without a name vanishes however the process ends. Naming it later takes /proc.
  if (unfinished_ == Unfinished::discard && access("/proc/self/fd", X_OK) == 0) {
    fd_ = Fd(open(resolved.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
  }
  if (fd_) return;
  partial_path_ = claim_partial_name(final_path_, [this](const char* name) {
    fd_ = Fd(open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666));
    return static_cast<bool>(fd_);
  });
}

OutputFile::OutputFile(OutputFile&& other) noexcept
    : path_(std::move(other.path_)),
      final_path_(std::move(other.final_path_)),
      partial_path_(std::exchange(other.partial_path_, {})),
      unfinished_(other.unfinished_),
      fd_(std::move(other.fd_)) {}

OutputFile::~OutputFile() {
  if (partial_path_.empty()) return;
  struct stat status {};
  const bool has_bytes = fstat(fd_.get(), &status) == 0 && status.st_size > 0;
  if (unfinished_ == Unfinished::discard || !has_bytes) unlink(partial_path_.c_str());
}

void OutputFile::write(std::string_view bytes) { write_fully(fd_, bytes, path_); }

void OutputFile::commit() {
  if (final_path_.empty()) return;
  if (partial_path_.empty()) {
    const std::string self = fmt::format("/proc/self/fd/{}", fd_.get());
    partial_path_ = claim_partial_name(final_path_, [&self](const char* name) {
      return linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
  }
  // A network filesystem reports a failed write only when a descriptor is closed.
  if (close(dup(fd_.get())) != 0) fail_errno("cannot write {}", path_);
  if (rename(partial_path_.c_str(), final_path_.c_str()) != 0) {
    fail_errno("cannot create {}", path_);
  }
  partial_path_.clear();
  final_path_.clear();
}

void make_output_directory(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw_system_error(error.value(), "cannot make the directory " + path);
  if (access(path.c_str(), W_OK | X_OK) != 0) fail_errno("cannot write in {}", path);
}

bool is_same_file(const std::string& input, const std::string& path) {
  std::error_code missing;
  return std::filesystem::equivalent(file_of_input(input), path, missing);
}

void refuse_overwriting_input(const std::string& input, const std::string& output) {
  if (output != "-" && is_same_file(input, output)) {
    fail_usage("the output {} is the input {}; choose another name", output, file_of_input(input));
  }
}

}  // namespace postcache
