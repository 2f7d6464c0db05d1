#include "study/state.h"

#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/json_file.h"
#include "base/log.h"
#include "base/output_file.h"
#include "study/digest.h"

namespace postcache {
namespace {

constexpr JsonFileKind kCellKind{"postcache-study-cell", 1};

std::string cell_path(const std::string& out_dir, const std::string& key) {
  return state_folder(out_dir) / "cells" / (key + ".json");
}

std::string cell_checksum(const std::string& key, const Json& content) {
  return digest_of({key, to_text(content, false)});
}

}  // namespace

std::filesystem::path state_folder(const std::string& out_dir) {
  return std::filesystem::path(out_dir) / "state";
}

void make_state_folder(const std::string& out_dir) {
  make_output_directory(out_dir);
  for (const char* part : {"cells", "locks"}) make_output_directory(state_folder(out_dir) / part);
}

void save_cell(const std::string& out_dir, const std::string& key, const Json& content) {
  Json cell = new_json_file(kCellKind);
  cell.update({{"checksum", cell_checksum(key, content)}, {"content", content}});
  save_json_file(cell_path(out_dir, key), cell);
}

Json load_cell(const std::string& out_dir, const std::string& key) {
  const std::string path = cell_path(out_dir, key);
  std::error_code unreadable;
  if (!std::filesystem::exists(path, unreadable) && !unreadable) return nullptr;
  try {
    Json cell = load_json_file(path, kCellKind);
    Json content = std::move(cell["content"]);
    if (cell["checksum"] != cell_checksum(key, content)) fail("{} fails its checksum", path);
    return content;
  } catch (const Error& error) {
    log_warning("{}; that work counts as not done", error.what());
    return nullptr;
  }
}

FileLock lock_state(const std::string& out_dir, const std::string& name, std::string_view activity,
                    FileLock::Mode mode) {
  return {state_folder(out_dir) / "locks" / name, activity, mode};
}

}  // namespace postcache
