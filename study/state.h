#pragma once

// DIR/state, where a study keeps what it has finished.

#include <filesystem>
#include <optional>
#include <string>

#include "base/fd.h"
#include "base/json.h"

namespace postcache {

std::filesystem::path state_folder(const std::string& out_dir);
void make_state_folder(const std::string& out_dir);

// A cell is one simulation, or one experiment's replay. Its key is a digest of all that decides it,
// so work under other conditions is never taken for it. It appears whole or not at all.
void save_cell(const std::string& out_dir, const std::string& key, const Json& content);
// Null if there is none; also, with a warning, if it is damaged.
Json load_cell(const std::string& out_dir, const std::string& key);

// Held against other processes until it is destroyed or this one ends, however that happens.
class StateLock {
 public:
  enum class Mode { alone, shared };

  // Waits for it, saying that another postcache is `activity`.
  StateLock(const std::string& out_dir, const std::string& name, std::string_view activity,
            Mode mode = Mode::alone);

 private:
  Fd file_;
};

}  // namespace postcache
