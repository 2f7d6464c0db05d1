#include "trace/generate/generate.h"

#include <cmath>
#include <numeric>
#include <set>

#include "tests/support/errors.h"
#include "tests/support/files.h"
#include "tests/support/places.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"
#include "trace/generate/permutation.h"
#include "trace/generate/zipf.h"

namespace postcache::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using PageList = std::vector<uint64_t>;

Requests generated(const std::string& name, const GeneratorSettings& settings) {
  Requests all;
  for_each_request(*generate_trace(name, settings), [&](const Request& r) { all.push_back(r); });
  return all;
}

PageList generated_pages(const std::string& name, const GeneratorSettings& settings) {
  PageList pages;
  for (const Request& r : generated(name, settings)) pages.push_back(r.offset / kDefaultPageSize);
  return pages;
}

// Pearson's test, at five standard deviations, that value i has a chance in proportion to weight i.
void expect_distribution(const PageList& values, const std::vector<double>& weights) {
  std::vector<double> seen(weights.size());
  for (const uint64_t value : values) ++seen.at(value);
  const double scale =
      static_cast<double>(values.size()) / std::accumulate(weights.begin(), weights.end(), 0.0);
  double chi_squared = 0;
  for (size_t i = 0; i < seen.size(); ++i) {
    chi_squared += std::pow(seen[i] - weights[i] * scale, 2) / (weights[i] * scale);
  }
  const auto freedom = static_cast<double>(weights.size() - 1);
  EXPECT_NEAR(chi_squared, freedom, 5 * std::sqrt(2 * freedom));
}

std::vector<double> zipf_weights(int items, double exponent) {
  std::vector<double> weights;
  for (int rank = 1; rank <= items; ++rank) weights.push_back(std::pow(rank, -exponent));
  return weights;
}

TEST(Generate, UniformIsUniform) {
  expect_distribution(generated_pages("uniform", {{"pages", "777"}, {"requests", "100k"}}),
                      std::vector<double>(777, 1));
}

TEST(Generate, ZipfFollowsItsFormula) {
  for (const auto& [pages, exponent] :
       {std::pair{1, "1"}, {3001, "0"}, {3001, "0.86"}, {3001, "1"}, {50, "2"}}) {
    SCOPED_TRACE(exponent);
    const GeneratorSettings settings{
        {"pages", std::to_string(pages)}, {"exponent", exponent}, {"requests", "300k"}};
    expect_distribution(generated_pages("zipf", settings),
                        zipf_weights(pages, std::stod(exponent)));
  }
}

TEST(Generate, ZipfHoldsOverATrillionPages) {
  // At exponent 1, the ranks of each bit width have H(2^n - 1) - H(2^(n-1) - 1) between them.
  std::vector<double> weights(40, std::log(2));
  for (int bits = 0; bits < 14; ++bits) {
    weights[bits] = 0;
    for (int rank = 1 << bits; rank < 2 << bits; ++rank) weights[bits] += 1.0 / rank;
  }
  const Zipf zipf((1ULL << 40) - 1, 1);
  Random random(1);
  PageList widths(1'000'000);
  for (uint64_t& width : widths) width = std::bit_width(zipf.draw(random) + 1) - 1;
  expect_distribution(widths, weights);
}

TEST(Generate, ASkewIsMetExactlyAndItsExponentRecorded) {
  for (const auto& [skew, hottest, share] :
       {std::tuple{"80/20", 4000, 0.8}, {"99/1", 200, 0.99}, {"70/50", 10000, 0.7}}) {
    GeneratorSettings settings{{"pages", "20k"}, {"requests", "5000"}, {"skew", skew}};
    const std::string exponent = generate_trace("zipf", settings)->info().details.at("exponent");
    const std::vector<double> weights = zipf_weights(20'000, std::stod(exponent));
    EXPECT_NEAR(std::accumulate(weights.begin(), weights.begin() + hottest, 0.0) /
                    std::accumulate(weights.begin(), weights.end(), 0.0),
                share, 1e-5);
    EXPECT_TRUE(
        generated("zipf", settings) ==
        generated("zipf", {{"pages", "20k"}, {"requests", "5000"}, {"exponent", exponent}}));
  }
}

TEST(Generate, LoopCarriesOnAcrossBatchesAtItsRateAndPageSize) {
  const Requests requests =
      generated("loop", {{"pages", "7"}, {"requests", "10k"}, {"rate", "3"}, {"page-size", "8K"}});
  ASSERT_EQ(requests.size(), 10'000);
  for (uint64_t i = 0; i < requests.size(); ++i) {
    ASSERT_EQ(requests[i], (Request{i * 1'000'000'000 / 3, Bytes{i % 7 * 8192}, Bytes{8192}}));
  }
}

TEST(Generate, ScansResumeWhereTheLastOneStopped) {
  GeneratorSettings settings{{"pages", "6"},
                             {"working-set", "1"},
                             {"scan-length", "3"},
                             {"scan-gap", "2"},
                             {"requests", "13"}};
  EXPECT_THAT(generated_pages("scan", settings),
              ElementsAre(0, 0, 1, 2, 3, 0, 0, 4, 5, 1, 0, 0, 2));
  expect_distribution(generated_pages("scan", {{"working-set", "100"}, {"requests", "10k"}}),
                      std::vector<double>(100, 1));
}

TEST(Generate, ProbabilisticGivesHotPagesTheirShareOrTheirPeriod) {
  GeneratorSettings settings{{"pages", "500"}, {"hot-pages", "10"}, {"requests", "70k"}};
  settings["hot-share"] = "30%";
  std::vector<double> weights(500, 0.7 / 490);
  std::fill_n(weights.begin(), 10, 0.3 / 10);
  expect_distribution(generated_pages("probabilistic", settings), weights);

  settings.erase("hot-share");
  settings["period"] = "350";
  const PageList pages = generated_pages("probabilistic", settings);
  PageList cold;
  for (size_t i = 0; i < pages.size(); ++i) {
    if (i % 350 >= 10) cold.push_back(pages[i] - 10);
    ASSERT_TRUE(i % 350 >= 10 || pages[i] == i % 350) << i;
  }
  expect_distribution(cold, std::vector<double>(490, 1));
}

TEST(Generate, ABtreeLookupWalksFromRootToLeafAndAnUpdateWritesTheLeaf) {
  // 95 leaves from page 11, the last of them half full, under 10 inner pages.
  const Requests requests = generated("btree", {{"keys", "945"},
                                                {"leaf-keys", "10"},
                                                {"fan-out", "10"},
                                                {"read-share", "0"},
                                                {"requests", "80k"}});
  PageList leaves;
  for (size_t i = 0; i < requests.size(); i += 4) {
    const uint64_t leaf = leaves.emplace_back(requests[i + 2].offset / kDefaultPageSize - 11);
    ASSERT_EQ(requests[i], page_request(Op::read, 0));
    ASSERT_EQ(requests[i + 1], page_request(Op::read, 1 + leaf / 10));
    ASSERT_EQ(requests[i + 2].op, Op::read);
    ASSERT_EQ(requests[i + 3], page_request(Op::write, 11 + leaf));
  }
  std::vector<double> weights(95, 10);
  weights.back() = 5;
  expect_distribution(leaves, weights);
  EXPECT_THAT(generated_pages("btree", {{"keys", "100"}, {"requests", "2"}}), ElementsAre(0, 0));
}

TEST(Generate, AHashLookupReadsABucketAndSometimesItsOverflowPage) {
  PageList buckets;
  double overflows = 0;
  for (const uint64_t page : generated_pages(
           "hash-table", {{"buckets", "200"}, {"overflow-share", "25%"}, {"requests", "50k"}})) {
    if (page < 200) {
      buckets.push_back(page);
    } else {
      ASSERT_EQ(page, 200 + buckets.back());
      ++overflows;
    }
  }
  expect_distribution(buckets, std::vector<double>(200, 1));
  EXPECT_NEAR(overflows / static_cast<double>(buckets.size()), 0.25, 0.01);
}

TEST(Generate, PopularKeysAreSpreadOverTheLeaves) {
  std::map<uint64_t, int> counts;
  for (const uint64_t page :
       generated_pages("btree", {{"keys", "20k"}, {"exponent", "2"}, {"requests", "40k"}})) {
    if (page > 0) ++counts[page];
  }
  std::multiset<int, std::greater<>> sorted;
  for (const auto& entry : counts) sorted.insert(entry.second);
  // The first two keys have 6/pi^2 and a quarter of that of the 20,000 lookups.
  EXPECT_NEAR(*sorted.begin(), 12159, 350);
  EXPECT_NEAR(*std::next(sorted.begin()), 3040, 250);
}

TEST(Generate, PresetsMatchYadavsTables) {
  for (const auto& [name, requests, distinct, read_share] :
       {std::tuple{"yadav-random", 100'000, 43'247, 0.5},
        {"yadav-read-most", 100'000, 43'212, 0.9},
        {"yadav-write-most", 100'000, 43'182, 0.1},
        {"yadav-zipf", 500'000, 47'023, 0.51}}) {
    SCOPED_TRACE(name);
    const Requests trace = read_to_end(*generate_trace(name)).requests;
    std::vector<bool> seen(50'000);
    double reads = 0;
    for (const Request& request : trace) {
      ASSERT_EQ(request.length, kDefaultPageSize);
      ASSERT_LE(request.end(), kDefaultPageSize * seen.size());
      seen[request.offset / kDefaultPageSize] = true;
      reads += request.op == Op::read ? 1 : 0;
    }
    EXPECT_EQ(trace.size(), requests);
    EXPECT_NEAR(static_cast<double>(std::ranges::count(seen, true)), distinct, 220);
    EXPECT_NEAR(reads / requests, read_share, 0.005);
  }
}

TEST(Generate, APermutationIsABijection) {
  for (const uint64_t size : {1, 2, 3, 64, 65, 1000, 4097}) {
    const Permutation permutation(size, size);
    std::set<uint64_t> images;
    for (uint64_t i = 0; i < size; ++i) images.insert(permutation(i));
    EXPECT_EQ(images.size(), size);
    EXPECT_EQ(*images.rbegin(), size - 1);
  }
}

TEST(Generate, ScatteringSpreadsPagesEvenlyAndKeepsThePattern) {
  const PageList pages =
      generated_pages("loop", {{"pages", "10k"}, {"requests", "20k"}, {"scatter", "3TiB"}});
  EXPECT_TRUE(std::equal(pages.begin(), pages.begin() + 10'000, pages.begin() + 10'000));
  PageList high_bits;
  PageList low_bits;
  for (const uint64_t page : std::set(pages.begin(), pages.end())) {
    high_bits.push_back(page >> 22);
    low_bits.push_back(page % 256);
  }
  EXPECT_EQ(high_bits.size(), 10'000);
  expect_distribution(high_bits, std::vector<double>(192, 1));
  expect_distribution(low_bits, std::vector<double>(256, 1));
}

// Published results name a seed, so what a seed gives may never change.
TEST(Generate, ASeedGivesTheSameTraceInEveryRelease) {
  std::map<std::string, uint64_t> digests;
  for (const Generator& generator : generators()) {
    GeneratorSettings settings{{"requests", "20k"}, {"read-share", "0.6"}, {"scatter", "1TiB"}};
    const Requests requests = generated(generator.name, settings);
    uint64_t digest = 0;
    for (const Request& r : requests)
      digest = mix64(digest + r.offset.count + (r.op == Op::read ? 1 : 0));
    digests[generator.name] = digest >> 32;
    settings["seed"] = "2";
    EXPECT_FALSE(generated(generator.name, settings) == requests) << generator.name;
  }
  EXPECT_EQ(digests, (std::map<std::string, uint64_t>{{"btree", 476757978},
                                                      {"hash-table", 2805518389},
                                                      {"loop", 2177628432},
                                                      {"probabilistic", 1464339087},
                                                      {"scan", 1222652737},
                                                      {"uniform", 2118128605},
                                                      {"yadav-random", 2998879296},
                                                      {"yadav-read-most", 2998879296},
                                                      {"yadav-write-most", 2998879296},
                                                      {"yadav-zipf", 1866194016},
                                                      {"zipf", 1393364429}}));
}

TEST(Generate, TheReadShareLeavesThePagesAlone) {
  EXPECT_EQ(generated_pages("zipf", {{"requests", "999"}, {"read-share", "0.2"}}),
            generated_pages("zipf", {{"requests", "999"}}));
}

TEST(Generate, RefusesWrongSettings) {
  const std::vector<std::tuple<std::string, GeneratorSettings, std::string>> cases{
      {"zipff", {}, "did you mean zipf"},
      {"zipf", {{"exponant", "1"}}, "did you mean exponent"},
      {"zipf", {{"exponent", "-1"}}, "exponent: '-1' is not from 0 to 10"},
      {"zipf", {{"exponent", "1"}, {"skew", "80/20"}}, "not both"},
      {"zipf", {{"skew", "20/80"}}, "as in 80/20"},
      {"zipf", {{"skew", "80/20"}, {"pages", "2"}}, "too few"},
      {"zipf", {{"skew", "99.99/50"}, {"pages", "2"}}, "needs an exponent above"},
      {"uniform", {{"pages", "0"}}, "pages: '0'"},
      {"uniform", {{"read-share", "50"}}, "read-share"},
      {"uniform", {{"page-size", "3000"}}, "power of two"},
      {"uniform", {{"scatter", "1MiB"}}, "do not fit in 1.0 MiB"},
      {"uniform", {{"pages", "1e13"}, {"page-size", "2M"}}, "do not fit"},
      {"uniform", {{"requests", "1e12"}, {"rate", "1"}}, "outlast"},
      {"scan", {{"pages", "1000"}}, "working-set (1000) must be less than pages"},
      {"probabilistic", {{"period", "100"}}, "less than period"},
      {"btree", {{"fan-out", "1"}}, "fan-out"}};
  for (const auto& wrong : cases) {
    EXPECT_USAGE_ERROR(generate_trace(std::get<0>(wrong), std::get<1>(wrong)), std::get<2>(wrong));
  }
}

TEST(Generate, TheCommandWritesWhatTheLibraryMakes) {
  const TempDir dir;
  const Outcome piped = run_postcache(
      {"generate", "zipf", "--skew", "90/10", "--requests", "5k", "--seed", "4", "-o", "-"});
  const WholeTrace trace = read_trace(dir.write("t.pct", piped.out));
  EXPECT_TRUE(trace.requests ==
              generated("zipf", {{"skew", "90/10"}, {"requests", "5k"}, {"seed", "4"}}));
  EXPECT_EQ(trace.info.layer, Layer::pre_cache);
  EXPECT_EQ(trace.info.details.at("generator"), "zipf");

  const Outcome wrong = run_postcache({"generate", "loop", "--pages", "0", "-o", dir / "u.pct"});
  EXPECT_EQ(wrong.status, 2);
  EXPECT_THAT(wrong.err, HasSubstr("--pages: '0'"));
  EXPECT_THAT(names_in(dir.path()), ElementsAre("t.pct"));
}

TEST(Generate, TheManualNamesEveryGeneratorAndParameter) {
  const std::string manual = read_file(source_path("docs/generate.md"));
  for (const Generator& generator : generators()) {
    EXPECT_NE(manual.find("`" + generator.name + "`"), std::string::npos) << generator.name;
    for (const GeneratorParameter& parameter : generator.parameters) {
      EXPECT_NE(manual.find("`--" + parameter.name), std::string::npos) << parameter.name;
    }
  }
}

}  // namespace
}  // namespace postcache::test
