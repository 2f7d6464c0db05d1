#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "compare/summary.h"
#include "compare/verdict.h"
#include "replay/result.h"

namespace postcache::test {
namespace {

TEST(DeviceVerdict, SaysHowWellTheModelDid) {
  Json rows = Json::array();
  for (const auto& [seconds, reads, predicted] :
       {std::tuple(1.0, 30U, 0.5), std::tuple(2.0, 20U, 1.8), std::tuple(4.0, 10U, 4.2)}) {
    rows.push_back({{"policy", "p" + std::to_string(reads)},
                    {"cache_pages", 5U},
                    {"queue_depth", 1U},
                    {"reads", reads},
                    {"writes", 0U},
                    {"cost", 7},
                    {"rank", rows.size() + 1},
                    {"tied_with", Json::array()},
                    {"seconds", to_json(summarise_runs({seconds}))},
                    {"predicted_seconds", predicted}});
  }
  const Json verdict = make_verdict(rows);
  EXPECT_EQ(verdict["agreement"], Json({{"requests", -1}, {"cost", nullptr}, {"predicted", 1}}));
  EXPECT_NEAR(verdict["prediction_error"].get<double>(), 0.1, 1e-9);
  const std::string text = summary_text({{"results", rows}, {"verdicts", Json::array({verdict})}});
  EXPECT_THAT(text, ::testing::ContainsRegex("0.500 +-50.0%"));
  EXPECT_THAT(text, ::testing::ContainsRegex("-1.00 +- +1.00 +10.0%"));
}

}  // namespace
}  // namespace postcache::test
