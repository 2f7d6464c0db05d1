#include <cmath>

#include "tests/policies/shared_models.h"

namespace postcache::model {
namespace {

struct Lfu : Model {
  using Model::Model;
  Numbers count;

  void hit(Page page) override { ++count[page]; }
  void miss(Page page) override {
    if (full()) evict(recency.least([&](Page p) { return count[p]; }));
    if (word("history") != "kept") count[page] = 0;
    ++count[page];
  }
};

// Sums every reference's weight afresh.
struct Lrfu : Model {
  using Model::Model;
  std::map<Page, std::vector<int64_t>> times;
  long double lambda = number("lambda", 0.001);
  int64_t correlated = whole("correlated", 0);
  std::vector<long double> weight_at_age;

  void hit(Page page) override {
    if (!times[page].empty() && now - times[page].back() <= correlated) times[page].pop_back();
    times[page].push_back(now);
    weight_at_age.push_back(std::pow(0.5L, lambda * (now + 1)));
  }
  long double crf(Page page) {
    long double sum = 0;
    for (const int64_t time : times[page]) sum += weight_at_age[now - time - 1];
    return sum;
  }
  void miss(Page page) override {
    if (full()) evict(recency.least([&](Page p) { return crf(p); }));
    if (word("history") != "kept") times[page].clear();
    hit(page);
  }
};

struct LruK : Model {
  using Model::Model;
  std::map<Page, std::vector<int64_t>> hist;  // newest first
  Numbers last;
  int64_t k = whole("k", 2);
  int64_t correlated = whole("correlated", 0);

  void add(Page page) {
    hist[page].insert(hist[page].begin(), now);
    last[page] = now;
  }
  void hit(Page page) override {
    if (now - last[page] > correlated) {
      const int64_t burst = last[page] - hist[page][0];
      for (int64_t& time : hist[page]) time += burst;
      add(page);
    }
    last[page] = now;
  }
  void miss(Page page) override {
    if (full()) {
      evict(recency.least([&](Page p) {
        if (now - last[p] <= correlated) return INT64_MAX;
        return std::ssize(hist[p]) < k ? -1 : hist[p][k - 1];
      }));
    }
    if (now - last[page] > whole("retained", 1 << 30)) hist[page].clear();
    add(page);
  }
};

struct WTinyLfu : Model {
  using Model::Model;
  List window, probation, kept;
  List first_seen;
  Numbers counters;
  bool counting = false;
  int64_t increments = 0;
  int64_t window_size = std::max<int64_t>(1, share("window", 0.01));

  // The hashing is no part of the paper, so it is the product's.
  int64_t& counter(Page page, int row) {
    uint64_t blocks = 1;
    while (static_cast<int64_t>(blocks) * 8 < c) blocks *= 2;
    const uint64_t hash = scramble(first_seen.index(page) + 1);
    return counters[static_cast<Page>(((hash >> 32) % blocks * 4 + row) * 32 +
                                      (hash >> 8 * row) % 32)];
  }
  int64_t estimate(Page page) {
    return std::min({counter(page, 0), counter(page, 1), counter(page, 2), counter(page, 3)});
  }
  void record(Page page) {
    if (!counting || estimate(page) == 15) return;
    for (int row = 0; row < 4; ++row) counter(page, row) += counter(page, row) < 15 ? 1 : 0;
    if (++increments < share("sample", 10)) return;
    for (auto& [index, count] : counters) count /= 2;
    increments /= 2;
  }

  void hit(Page page) override {
    record(page);
    probation.drop(page);
    (window.has(page) ? window : kept).to_end(page);
    const double most = number("protected", 0.8) * static_cast<double>(c - window_size) + 1e-9;
    if (static_cast<double>(kept.count()) > most) probation.push_back(kept.pop());
  }
  void miss(Page page) override {
    if (!first_seen.has(page)) first_seen.push_back(page);
    counting = counting || recency.count() >= c / 2;
    record(page);
    window.push_back(page);
    if (window.count() > window_size) probation.push_back(window.pop());
    if (!full()) return;
    const Page candidate = probation.back();
    const Page victim = probation.count() == 1 && !kept.empty() ? kept.front() : probation.front();
    discarded(evict(estimate(candidate) > estimate(victim) ? victim : candidate));
  }
  void discarded(Page page) override {
    for (List* list : {&window, &probation, &kept}) list->drop(page);
  }
};

struct Watt : BagModel {
  using BagModel::BagModel;
  std::map<Page, List> accesses, writes;  // epochs
  int64_t misses = 0;
  int64_t epoch_length = std::max<int64_t>(1, share("epoch", 0.25));
  int64_t access_log = whole("accesses", 8);
  int64_t write_log = whole("writes", 4);
  float dampening = static_cast<float>(number("dampening", 0.1));
  float write_weight = static_cast<float>(number("write-weight", 1));

  int64_t epoch() const { return misses / epoch_length; }
  float frequency(const List& log, int64_t length) const {
    float most = 0;
    for (int64_t order = 1; order <= std::min(length, log.count()); ++order) {
      const auto age = static_cast<float>(epoch() - log[log.count() - order] + 1);
      most = std::max(most,
                      std::min(1.0F, (order == 1 ? dampening : static_cast<float>(order)) / age));
    }
    return most;
  }
  Page choose() override {
    List sample;
    for (int64_t left = whole("sample", 8); left > 0; --left)
      sample.push_back(bag[random_below(c)]);
    return sample.least([&](Page p) {
      return frequency(accesses[p], access_log) + write_weight * frequency(writes[p], write_log);
    });
  }
  void hit(Page page) override {
    accesses[page].to_end(epoch());
    if (writing) writes[page].to_end(epoch());
  }
  void miss(Page page) override {
    BagModel::miss(page);
    if (word("history") != "kept") {
      accesses.erase(page);
      writes.erase(page);
    }
    hit(page);
    ++misses;
  }
};

const bool kFrequencyModels =
    add<Lfu>("lfu", {"history=kept"}) &&
    add<Lrfu>("lrfu", {"lambda=0.03:correlated=5:history=kept", "lambda=0"}) &&
    add<LruK>("lru-k", {"k=3:correlated=6:retained=40", "k=7", "correlated=40"}) &&
    add<WTinyLfu>("w-tinylfu", {"window=0.3:protected=0.5:sample=2", "protected=1", "window=1"}) &&
    add<Watt>("watt", {"sample=3:accesses=3:writes=1:write-weight=0.5:dampening=1:epoch=0.5",
                       "writes=0:epoch=0:history=kept"});

}  // namespace
}  // namespace postcache::model
