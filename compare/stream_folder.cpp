#include "compare/stream_folder.h"

#include <unistd.h>

#include <algorithm>

#include "base/error.h"
#include "base/log.h"
#include "base/output_file.h"
#include "base/quiet_scope.h"
#include "trace/open.h"

namespace postcache {
namespace {

constexpr const char* kPostCacheFolder = "post-cache";
constexpr const char* kWaitingRoom = "unfinished";

// The name that `file` was given if a simulation emitted it, and otherwise nothing.
std::string name_as_emitted(const std::filesystem::path& file) {
  std::error_code unreadable;
  const bool is_regular = is_regular_file(symlink_status(file, unreadable));
  if (!is_regular || file.extension() != ".pct") return "";
  try {
    const QuietScope quiet;
    TraceInfo info = open_trace(file)->info();
    std::string name = info.details["policy"] + "-" + info.details["cache_pages"] + ".pct";
    std::ranges::replace(name, ':', '_');
    return info.origin == "simulate" ? name : "";
  } catch (const Error&) {
    return "";
  }
}

}  // namespace

StreamFolder::StreamFolder(const std::filesystem::path& out_dir, std::string input_trace)
    : folder_(out_dir / kPostCacheFolder),
      waiting_room_(folder_ / kWaitingRoom),
      input_trace_(std::move(input_trace)),
      folder_was_there_(access(folder_.c_str(), F_OK) == 0) {
  make_output_directory(folder_);
  remove_streams_in(waiting_room_);
}

StreamFolder::~StreamFolder() {
  try {
    remove_streams_in(waiting_room_);
  } catch (const std::exception& error) {
    log_message(LogLevel::warning, error.what());
  }
  // Either stays if anything is in it.
  rmdir(waiting_room_.c_str());
  if (!folder_was_there_) rmdir(folder_.c_str());
}

std::string StreamFolder::reserve(const std::filesystem::path& waiting) {
  const std::filesystem::path name = waiting.filename();
  const std::filesystem::path place = folder_ / name;
  refuse_overwriting_input(input_trace_, place);
  std::error_code absent;
  if (exists(symlink_status(place, absent)) && name_as_emitted(place).empty()) {
    fail("{} is in the way, and is not a stream that postcache wrote; move it elsewhere",
         place.string());
  }
  reserved_.push_back(name);
  return kPostCacheFolder / name;
}

void StreamFolder::remove_earlier() const { remove_streams_in(folder_); }

void StreamFolder::publish() const {
  for (const std::filesystem::path& name : reserved_) {
    if (rename((waiting_room_ / name).c_str(), (folder_ / name).c_str()) != 0) {
      fail_errno("cannot create {}", (folder_ / name).string());
    }
  }
}

void StreamFolder::remove_streams_in(const std::filesystem::path& folder) const {
  std::error_code absent;
  for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder, absent)) {
    // A copy under another name is the user's.
    if (name_as_emitted(file) != file.filename() || is_same_file(input_trace_, file)) continue;
    if (unlink(file.c_str()) != 0) fail_errno("cannot remove {}", file.string());
  }
}

}  // namespace postcache
