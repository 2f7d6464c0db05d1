#include "study/inputs.h"

#include <sys/stat.h>

#include "base/error.h"
#include "base/log.h"
#include "base/output_file.h"
#include "base/version.h"
#include "study/digest.h"
#include "study/state.h"

namespace postcache {
namespace {

// A capture takes long and is as good under a later release, so that is left out of its name.
std::string recipe_digest(const StudyInput& input) {
  return digest_of({input.recipe, input.is_repeatable ? version() : ""});
}

std::string made_trace(const StudyInput& input, const std::string& out_dir, bool may_capture) {
  const std::filesystem::path folder = std::filesystem::path(out_dir) / "inputs";
  const std::string name = fmt::format("{}-{}.pct", input.name, recipe_digest(input).substr(0, 16));
  make_output_directory(folder);
  const FileLock lock = lock_state(out_dir, name, "making the input " + input.name);
  if (std::filesystem::exists(folder / name)) return folder / name;
  if (!input.is_repeatable && !may_capture) {
    fail(
        "no two captures are alike, so a shard does not capture {0}; run the study with --prepare "
        "first, or give every shard the same --input {0}=TRACE",
        input.name);
  }
  log_info("making the input {}: {}", input.name, input.recipe);
  input.make(folder / name);
  return folder / name;
}

}  // namespace

ReadyInput::ReadyInput(const StudyInput& input, const std::string& out_dir, bool may_capture)
    : path_(input.make ? made_trace(input, out_dir, may_capture) : input.path),
      stamp_(read_stamp()),
      // Shards agree on a generated trace even where their compressors differ.
      digest_(input.is_repeatable ? recipe_digest(input) : digest_of_file(path_)) {}

ReadyInput::Stamp ReadyInput::read_stamp() const {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) fail_errno("cannot read {}", path_);
  return {status.st_ino, static_cast<uint64_t>(status.st_size), status.st_mtim.tv_sec,
          status.st_mtim.tv_nsec};
}

void ReadyInput::require_unchanged() const {
  if (read_stamp() == stamp_) return;
  fail("{} changed while the study ran; run the study again once it is whole", path_);
}

}  // namespace postcache
