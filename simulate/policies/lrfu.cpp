#include <cmath>
#include <utility>

#include "simulate/policy.h"
#include "simulate/structures/rising_keys.h"

namespace postcache {
namespace {

// A reference of age x weighs 2^(-lambda x), and a page's CRF is the sum of its references'
// weights. All CRFs decay alike, so their logarithms at time 0 give their order at any time.
class Lrfu : public Policy {
  using Rank = std::pair<double, uint64_t>;
  auto rank() const {
    return [this](PageId page) {
      const auto [crf, last] = records_[page];
      return Rank{(crf == 1 ? 0 : std::log2(crf)) + lambda_ * static_cast<double>(last), last};
    };
  }

 public:
  Lrfu(Cache& served, const Parameters& parameters)
      : Policy(served),
        lambda_(parameters.real("lambda")),
        correlated_(parameters.count("correlated")),
        keep_history_(parameters.is("history", "kept")) {}

  void hit(PageId page) override {
    add_reference(records_[page]);
    pages_.raised(page, rank());
  }

  void miss(PageId page) override {
    if (cache.full()) cache.evict(pages_.pop(rank()));
    if (keep_history_ && records_[page].crf > 0) {
      add_reference(records_[page]);
      pages_.add(page, rank()(page));
    } else {
      records_[page] = {1, cache.now()};
      pages_.add_newcomer(page);
    }
  }

  void remove(PageId page) override { pages_.remove(page); }

  std::string_view sampling_flaw() const override {
    return "it ages pages by a fixed amount at each reference";
  }

  void describe(Description& out) const override {
    out.list("least CRF first", pages_.pages(rank()));
  }

 private:
  struct Record {
    double crf;  // as it was at the last reference
    uint64_t last;
  };

  void add_reference(Record& record) const {
    const uint64_t age = cache.now() - record.last;
    const double earlier = age <= correlated_ ? record.crf - 1 : record.crf;
    // Past 2^-128 no weight shows beside 1, and exp2 is slow where it underflows.
    const double halvings = std::min(lambda_ * static_cast<double>(age), 128.0);
    record = {1 + earlier * std::exp2(-halvings), cache.now()};
  }

  double lambda_;
  uint64_t correlated_;
  bool keep_history_;
  PageMap<Record> records_{cache};
  RisingKeys<Rank> pages_{cache};
};

}  // namespace

PolicyDefinition lrfu_policy() {
  return {.name = "lrfu",
          .summary = "Evicts the page whose references, each fading with age, weigh least",
          .source =
              "Lee, Choi, Kim, Noh, Min, Cho and Kim, On the Existence of a Spectrum of Policies "
              "That Subsumes the LRU and LFU Policies",
          .parameters = {real_parameter(
                             "lambda", "0.001", 0, 1,
                             "A weight halves in 1/lambda references; 0 is LFU and 1 is LRU"),
                         count_parameter(
                             "correlated", "0", 0, 1e15,
                             "A reference replaces one that is at most this many references old"),
                         choice_parameter("history", {"resident", "kept"},
                                          "Whether a page's weight outlives its eviction")},
          .make = make_policy<Lrfu>};
}

}  // namespace postcache
