#include "study/state.h"

#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/json_file.h"
#include "base/log.h"
#include "base/output_file.h"
#include "results/result_file.h"
#include "results/row_json.h"
#include "study/digest.h"

namespace postcache {
namespace {

constexpr JsonFileKind kCellKind{"postcache-study-cell", 1};

std::string cell_checksum(const std::string& key, const Json& content) {
  return digest_of({key, to_text(content, false)});
}

void save_cell(const std::string& out_dir, const std::string& key, const Json& content) {
  Json cell = new_json_file(kCellKind);
  cell.update({{"checksum", cell_checksum(key, content)}, {"content", content}});
  save_json_file(cell_path(out_dir, key), cell);
}

template <class Content>
std::optional<Content> load_cell(const std::string& out_dir, const std::string& key,
                                 Content (*read)(const Field&)) {
  const std::string path = cell_path(out_dir, key);
  std::error_code unreadable;
  if (!std::filesystem::exists(path, unreadable) && !unreadable) return std::nullopt;
  try {
    Json cell = load_json_file(path, kCellKind);
    const Json content = std::move(cell["content"]);
    if (cell["checksum"] != cell_checksum(key, content)) fail("{} fails its checksum", path);
    return read(Field(content, path));
  } catch (const Error& error) {
    log_warning("{}; that work counts as not done", error.what());
    return std::nullopt;
  }
}

void carry_simulation(const Slot& slot, SimulationCell& cell) {
  carry(slot["sweep"], cell.sweep);
  carry(slot["row"], cell.row, cell.sweep.write_cost);
}

SimulationCell read_simulation(const Field& content) {
  SimulationCell cell;
  carry_simulation(Slot(content), cell);
  return cell;
}

}  // namespace

std::filesystem::path state_folder(const std::string& out_dir) {
  return std::filesystem::path(out_dir) / "state";
}

void make_state_folder(const std::string& out_dir) {
  make_output_directory(out_dir);
  for (const char* part : {"cells", "locks"}) make_output_directory(state_folder(out_dir) / part);
}

std::string cell_path(const std::string& out_dir, const std::string& key) {
  return state_folder(out_dir) / "cells" / (key + ".json");
}

void save_simulation(const std::string& out_dir, const std::string& key, SimulationCell cell) {
  Json content;
  carry_simulation(Slot(content), cell);
  save_cell(out_dir, key, content);
}

void save_timing(const std::string& out_dir, const std::string& key, const Results& results) {
  save_cell(out_dir, key, to_json(results));
}

std::optional<SimulationCell> load_simulation(const std::string& out_dir, const std::string& key) {
  return load_cell(out_dir, key, read_simulation);
}

std::optional<Results> load_timing(const std::string& out_dir, const std::string& key) {
  return load_cell(out_dir, key, read_results);
}

FileLock lock_state(const std::string& out_dir, const std::string& name, std::string_view activity,
                    FileLock::Mode mode) {
  return {state_folder(out_dir) / "locks" / name, activity, mode};
}

}  // namespace postcache
