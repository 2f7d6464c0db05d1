#include "simulate/cache_model.h"

#include <array>

#include "base/error.h"
#include "base/text.h"

namespace postcache {
namespace {

constexpr std::array kIgnorable{std::pair{"sync", &CacheModel::ignore_syncs},
                                std::pair{"discard", &CacheModel::ignore_discards},
                                std::pair{"direct", &CacheModel::ignore_direct}};

}  // namespace

void CacheModel::imitate_linux() {
  read_before_write = true;
  readahead = kUsualReadahead;
  dirty_age_ns = 30'000'000'000;
  dirty_share = 0.1;
  advice = true;
  recorded_readahead = true;
}

CacheModel CacheModel::for_trace(bool has_context) const {
  CacheModel model = *this;
  if (!has_context) model.advice = model.recorded_readahead = false;
  if (readahead != kUsualReadahead) model.recorded_readahead = false;
  return model;
}

std::string CacheModel::additions() const {
  std::vector<std::string> flags;
  if (read_before_write) flags.emplace_back("--read-before-write on");
  if (readahead > Bytes{0}) {
    flags.push_back(recorded_readahead ? "--readahead recorded"
                                       : fmt::format("--readahead {}", readahead.count));
  }
  if (advice) flags.emplace_back("--advice on");
  if (dirty_age_ns > 0) {
    flags.push_back(fmt::format("--dirty-age {}s", static_cast<double>(dirty_age_ns) / 1e9));
  }
  if (dirty_share < 1) flags.push_back(fmt::format("--dirty-share {}", dirty_share));
  if (write_batch > 1) flags.push_back(fmt::format("--write-batch {}", write_batch));
  return join(flags, " ");
}

void CacheModel::ignore(std::string_view name) {
  std::vector<std::string> names;
  for (const auto& [known, setting] : kIgnorable) {
    if (lower_case(name) == known) {
      this->*setting = true;
      return;
    }
    names.emplace_back(known);
  }
  fail_usage("'{}' is unknown; {}", name, suggest_names(name, names));
}

std::vector<std::string> CacheModel::ignored() const {
  std::vector<std::string> names;
  for (const auto& [name, setting] : kIgnorable) {
    if (this->*setting) names.emplace_back(name);
  }
  return names;
}

}  // namespace postcache
