#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <utility>

#include "base/random.h"
#include "simulate/model/page_files.h"
#include "simulate/stream/single_pages.h"
#include "simulate/structures/lirs_stack.h"
#include "simulate/structures/page_bits.h"
#include "trace/pages/page_index.h"
#include "trace/pages/vector_instructions.h"
#include "trace/pct/columns.h"

namespace postcache::test {
namespace {

// Each test runs with the plain code, and with the widest vectors that the processor has.
class EitherInstructions : public testing::TestWithParam<bool> {
  void SetUp() override {
    allow_wide_vectors(GetParam());
    if (uses_wide_vectors() != GetParam()) GTEST_SKIP() << "this processor has no AVX2";
  }
  void TearDown() override { allow_wide_vectors(true); }
};
INSTANTIATE_TEST_SUITE_P(Vectors, EitherInstructions, testing::Bool());

TEST_P(EitherInstructions, BatchesOfPagesAreNumberedAsByAMap) {
  AddressTable addresses;
  PageIndex index(addresses);
  std::map<PageAddress, PageId> plain;
  uint64_t discards = 0;
  Random random(1);
  for (int round = 0; round < 60; ++round) {
    std::vector<PageAddress> batch(1 + random.below(PageIndex::kBatch));
    std::vector<PageId> expected;
    for (PageAddress& address : batch) {
      // Later, half of them are wide addresses that share a few tags with the narrow ones.
      const uint64_t high = round < 30 || random.chance(0.5) ? 0 : random.below(2000);
      const uint64_t tag = random.below(high == 0 ? 9000 : 3);
      address = high << 32 | static_cast<uint32_t>(tag - high * 0x9e3779b1U);
      expected.push_back(
          plain.try_emplace(address, static_cast<PageId>(plain.size() + 1)).first->second);
    }
    std::vector<PageId> pages(batch.size());
    index.find_most(batch, pages.data());
    for (size_t i = 0; i < pages.size(); ++i) {
      ASSERT_TRUE(pages[i] == kNoPage || pages[i] == expected[i]) << batch[i];
    }
    index.reserve_more(batch.size());
    index.reference_all(batch, pages.data());
    ASSERT_EQ(pages, expected);
    index.mark_discarded(pages.front());
    index.reference_all(batch, pages.data());
    ASSERT_EQ(pages, expected);
    ASSERT_EQ(index.first_references(), plain.size() + ++discards);
  }
}

TEST_P(EitherInstructions, ColumnsAreTheSameAsThePlainCodeMakesAndReadBack) {
  Random random(2);
  std::vector<Request> requests(1001);
  std::vector<Origin> origins(requests.size());
  for (size_t i = 0; i < requests.size(); ++i) {
    requests[i] = {random.next(), Bytes{random.below(1 << 30) * 512}, Bytes{4096}};
    // Columns that are zero but for a stretch in the middle.
    if (i / 100 == 6) origins[i].after = requests[i].file = static_cast<uint32_t>(i);
  }
  const auto encode = [&] {
    pct::ColumnEncoder encoder(requests.size(), true);
    encoder.add(requests, origins);
    return std::string(encoder.take());
  };
  const std::string payload = encode();
  std::vector<Request> read(requests.size());
  std::vector<Origin> read_origins(requests.size());
  ASSERT_TRUE(pct::decode_columns(payload, pct::kContextVersion, read, read_origins));
  EXPECT_TRUE(read == requests && read_origins == origins);
  allow_wide_vectors(false);
  EXPECT_TRUE(encode() == payload);
}

// Most columns are kept as one value until they differ, so each field changes at some place of its
// own: within a tile of 256 requests, at either end of one, or never.
TEST_P(EitherInstructions, ColumnsReadBackWhereverAFieldFirstChanges) {
  using Change = void (*)(Request&, Origin&);
  const std::array<Change, 11> changes = {
      [](Request& request, Origin&) { request.time_ns += 3; },
      [](Request& request, Origin&) { request.length = Bytes{512}; },
      [](Request& request, Origin&) { request.file = 7; },
      [](Request& request, Origin&) { request.device = 2; },
      [](Request& request, Origin&) { request.op = Op::write; },
      [](Request&, Origin& origin) { origin.file_offset = Bytes{8192}; },
      [](Request&, Origin& origin) { origin.thread = 1; },
      [](Request&, Origin& origin) { origin.open_file = 4; },
      [](Request&, Origin& origin) { origin.eviction = true; },
      [](Request&, Origin& origin) { origin.depth = 0; },
      [](Request&, Origin& origin) { origin.after = 9; }};
  pct::ColumnEncoder encoder(600, true);
  for (size_t field = 0; field < changes.size(); ++field) {
    for (const auto& [first, end] : std::array<std::pair<size_t, size_t>, 7>{
             {{0, 0}, {0, 1}, {0, 600}, {100, 101}, {255, 256}, {256, 600}, {599, 600}}}) {
      std::vector<Request> requests(600, {50, Bytes{4096}, Bytes{4096}});
      std::vector<Origin> origins(600, {.thread = 3, .depth = 8});
      for (size_t i = first; i < end; ++i) changes[field](requests[i], origins[i]);
      encoder.add(requests, origins);
      std::vector<Request> read(600);
      std::vector<Origin> read_origins(600);
      ASSERT_TRUE(pct::decode_columns(encoder.take(), pct::kContextVersion, read, read_origins) &&
                  read == requests && read_origins == origins)
          << "field " << field << " from " << first;
    }
  }
}

TEST_P(EitherInstructions, SinglePagesAreTakenUpToTheFirstOtherRequest) {
  constexpr uint64_t kPage = 512;
  const std::array<Request, 8> others = {{{0, Bytes{511}, Bytes{2}},
                                          {0, Bytes{0}, Bytes{513}},
                                          {0, Bytes{0}, Bytes{0}},
                                          {0, Bytes{7}, Bytes{0}},
                                          {0, Bytes{kPagesPerDevice * kPage}, Bytes{1}},
                                          {.length = Bytes{1}, .op = Op::sync},
                                          {.length = Bytes{1}, .op = Op::discard},
                                          {.length = Bytes{1}, .flags = flag::kDirect}}};
  Random random(4);
  std::vector<Request> requests(90);
  std::vector<PageAddress> expected_addresses;
  std::vector<uint32_t> expected_writes;
  for (Request& request : requests) {
    const uint64_t page = random.below(kPagesPerDevice);
    const uint64_t start = random.below(kPage);
    expected_writes.push_back(random.chance(0.5) ? 1 : 0);
    request = {random.next(),
               Bytes{page * kPage + start},
               Bytes{1 + random.below(kPage - start)},
               static_cast<FileId>(random.next()),
               static_cast<DeviceId>(random.next()),
               expected_writes.back() == 1 ? Op::write : Op::read,
               static_cast<uint8_t>(random.below(flag::kAll) & ~flag::kDirect)};
    expected_addresses.push_back(page_address(request.device, page));
  }
  std::vector<PageAddress> addresses(requests.size());
  std::vector<uint32_t> writes(requests.size());
  ASSERT_EQ(take_single_pages(requests, 9, addresses.data(), writes.data()), requests.size());
  EXPECT_TRUE(addresses == expected_addresses && writes == expected_writes);
  for (const Request& other : others) {
    for (size_t at = 0; at < requests.size(); ++at) {
      const Request kept = std::exchange(requests[at], other);
      ASSERT_EQ(take_single_pages(requests, 9, addresses.data(), writes.data()), at);
      requests[at] = kept;
    }
  }
}

TEST(PageBits, KeepTheirOwnValuesWhileTheyShareBytes) {
  PageSpace space;
  PageBits<1> one(space);
  PageBits<4> four(space);
  PageBits<3> three(space);
  PageBits<2> two(space);
  PageBits<8> eight(space);
  space.grow(3);
  std::array<std::array<unsigned, 5>, 4> plain{};
  Random random(5);
  for (int step = 0; step < 2000; ++step) {
    const auto page = static_cast<PageId>(random.below(plain.size()));
    const auto change = [&](auto& bits, size_t which, uint64_t values) {
      if (random.chance(0.7)) return;
      bits.set(page, plain[page][which] = static_cast<unsigned>(random.below(values)));
    };
    change(one, 0, 2);
    change(four, 1, 16);
    change(three, 2, 8);
    change(two, 3, 4);
    change(eight, 4, 256);
    ASSERT_EQ((std::array{one[page], four[page], three[page], two[page], eight[page]}),
              plain[page]);
  }
}

TEST(ZeroedMemory, KeepsItsContentAndAddsZerosHoweverItGrows) {
  ZeroedMemory memory;
  memory.stagger(576);
  std::vector<size_t> marked;
  for (const size_t size : {100, 64 << 10, 2 << 20, 5 << 20}) {
    marked.size() % 2 == 0 ? memory.grow(size) : memory.grow_and_take(size);
    char* const bytes = static_cast<char*>(memory.data());
    for (const size_t at : marked) EXPECT_EQ(bytes[at], 1);
    EXPECT_EQ(std::exchange(bytes[size - 1], 1), 0);
    marked.push_back(size - 1);
  }
}

TEST(LirsStack, HoldsTheSamePagesHoweverOftenItsClockStartsAgain) {
  constexpr PageId kPages = 40;
  PageSpace space;
  QueueSet long_set(space);
  QueueSet short_set(space);
  std::array<LirsStack, 2> stacks{LirsStack(space, long_set),
                                  LirsStack(space, short_set, kPages + 3)};
  space.grow(kPages);
  Random random(6);
  for (int step = 0; step < 5000; ++step) {
    const auto page = static_cast<PageId>(1 + random.below(kPages));
    const bool drops = random.chance(0.05);
    ASSERT_EQ(stacks[0].holds_hir(page), stacks[1].holds_hir(page)) << step;
    for (LirsStack& stack : stacks) {
      if (drops) {
        stack.remove(page);
      } else if (stack.is_lir(page)) {
        stack.renew_lir(page);
      } else if (stack.holds_hir(page) || stack.lir_pages() < 8) {
        stack.push_lir(page);
        if (stack.lir_pages() > 8) stack.pop();
      } else {
        stack.push_hir(page);
      }
    }
  }
}

TEST(AddressTable, SortsFewAndManyPagesByAddress) {
  AddressTable addresses;
  for (uint64_t i = 0; i < 3000; ++i) addresses.add(mix64(i) & 0xffff00ffffffff00);
  for (const size_t count : {0, 1, 48, 49, 3000}) {
    std::vector<PageId> pages(count);
    std::iota(pages.begin(), pages.end(), 1);
    std::vector<PageId> expected = pages;
    std::ranges::sort(expected, {}, [&](PageId page) { return addresses[page]; });
    addresses.sort_by_address(pages);
    EXPECT_EQ(pages, expected);
  }
}

TEST(PageFiles, FindsEachPageWhereItWasLastPutThroughMovesAndDiscards) {
  using Place = std::pair<FileNumber, uint64_t>;
  constexpr PageId kPages = 150;
  PageSpace space;
  PageFiles files(space, true);
  space.grow(kPages);
  std::map<Place, PageId> last_put;
  std::vector<Place> places(kPages + 1);
  const auto expected_at = [&](const Place& place) {
    return places[last_put[place]] == place ? last_put[place] : kNoPage;
  };
  Random random(3);
  const auto any_page = [&] { return static_cast<PageId>(1 + random.below(kPages)); };
  for (int step = 0; step < 20'000; ++step) {
    const PageId page = any_page();
    // The indexes drift, so that vacated slots pile up.
    const Place place{1 + random.below(2), step / 50 + random.below(60)};
    if (random.chance(0.1)) {
      files.follow({.what = Event::Discard{}}, {&page, 1});
      places[page].first = kUnknownFile;
    } else {
      files.follow({.what = Event::FileFacts{place.first, place.second, false}}, {&page, 1});
      last_put[places[page] = place] = page;
    }
    const PageId other = any_page();
    const auto [file, index] = places[other].first == kUnknownFile ? place : places[other];
    ASSERT_EQ(files.page_at(file, index), expected_at({file, index}));
    ASSERT_EQ(files.page_before(other, file, index), expected_at({file, index - 1}));
  }
}

}  // namespace
}  // namespace postcache::test
