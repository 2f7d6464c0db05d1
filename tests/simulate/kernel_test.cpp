// --model linux against recordings of the real page cache, so no noise comes into it. They were
// made on Linux 6.18 by
//   ./dev bench kernel sqlite-50 --rows 200000 --operations 10000 --limits 12 --keep DIR
//   ./dev bench kernel copy-grep --limits 56 --keep DIR
//   ./dev bench kernel hot-scan --keep DIR

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "tests/support/places.h"
#include "tests/support/process.h"

namespace postcache::test {
namespace {

struct Recording {
  std::string workload;
  int limit_mib;
  int cache_pages;

  // What `policy` moves, over what the kernel did. `pages` and `bytes` are keys of the same kind.
  double ratio(const std::string& policy, const char* pages, const char* bytes) const {
    const std::string stem = source_path(
        fmt::format("tests/simulate/kernel/{}-{}MiB-{}pages", workload, limit_mib, cache_pages));
    const Json kernel = postcache_json({"info", stem + ".block.pct"});
    const Json model =
        postcache_json({"simulate", stem + ".file.pct", "--policy", policy, "--model", "linux",
                        "--cache-pages", std::to_string(cache_pages)})["results"][0];
    return model[pages].get<double>() * 4096 / kernel[bytes].get<double>();
  }
};

TEST(RecordedKernel, SqliteAndCopyGrep) {
  for (const Recording& run : {Recording{"sqlite-50", 12, 2211}, {"copy-grep", 56, 13765}}) {
    EXPECT_NEAR(run.ratio("linux-lru", "reads", "read_bytes"), 1, 0.15) << run.workload;
    EXPECT_NEAR(run.ratio("linux-lru", "writes", "write_bytes"), 1, 0.15) << run.workload;
  }
}

TEST(RecordedKernel, KeepsAHotFileThroughScansAsLruDoesNot) {
  const Recording run{"hot-scan", 16, 3852};
  EXPECT_NEAR(run.ratio("linux-lru", "reads", "read_bytes"), 1, 0.02);
  EXPECT_GT(run.ratio("lru", "reads", "read_bytes"), 1.3);
}

}  // namespace
}  // namespace postcache::test
