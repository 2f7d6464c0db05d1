#pragma once

// DIR/state, where a study keeps what it has finished.

#include <filesystem>
#include <optional>
#include <string>

#include "base/file_lock.h"
#include "base/json.h"

namespace postcache {

std::filesystem::path state_folder(const std::string& out_dir);
void make_state_folder(const std::string& out_dir);

// A cell is one simulation, or one experiment's replay. Its key is a digest of all that decides it,
// so work under other conditions is never taken for it. It appears whole or not at all.
void save_cell(const std::string& out_dir, const std::string& key, const Json& content);
// Null if there is none; also, with a warning, if it is damaged.
Json load_cell(const std::string& out_dir, const std::string& key);

// Waits for the lock of that name, saying that another postcache is `activity`. Cells are safe even
// on a filesystem that has no locks.
FileLock lock_state(const std::string& out_dir, const std::string& name, std::string_view activity,
                    FileLock::Mode mode = FileLock::Mode::alone);

}  // namespace postcache
