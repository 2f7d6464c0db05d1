#pragma once

#include <string>
#include <string_view>

#include "base/fd.h"

namespace postcache {

// A file that appears whole or not at all. Constructing one checks the path, so do it before the
// work starts. "-" is standard output; a pipe, a terminal or /dev/null is written as it comes; any
// other device is refused.
class OutputFile {
 public:
  // What a failure or a kill leaves behind: nothing, or PATH.partial.
  enum class Unfinished { discard, keep };

  explicit OutputFile(std::string path, Unfinished unfinished = Unfinished::discard);
  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  // Unbuffered.
  void write(std::string_view bytes);
  // Gives the file its name, replacing any file that had it.
  void commit();

  const std::string& path() const { return path_; }
  // Under Unfinished::keep, where the bytes are until commit(). Empty for a stream.
  const std::string& partial_path() const { return partial_path_; }
  const Fd& fd() const { return fd_; }

 private:
  std::string path_;
  std::string final_path_;  // path_ with symlinks followed; empty for a stream
  std::string partial_path_;
  Unfinished unfinished_;
  Fd fd_;
};

// Makes `path` and its parents, and checks that files can be made in it.
void make_output_directory(const std::string& path);

// Whether `path` is the file `input`, by any name. An `input` of "-" is standard input.
bool is_same_file(const std::string& input, const std::string& path);

// Throws UsageError if `output` is the file `input`, by any name. "-" is standard input.
void refuse_overwriting_input(const std::string& input, const std::string& output);

}  // namespace postcache
