#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/clusters.h"
#include "simulate/structures/line_tournament.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

// The paper gives a cluster the priority IPD / (n^2 * age), where IPD sums the distances between
// its n pages in their order of arrival, and flushes the lowest. A Line is the reciprocal. Age
// counts from the cluster's creation or its last hit. The paper frees the chosen cluster a page at
// a miss; here it goes at once, in address order.
class Cfdc : public Policy {
 public:
  Cfdc(Cache& served, const Parameters& parameters)
      : Policy(served),
        working_limit_(
            std::max(1U, cache.capacity() - parameters.share_of("window", cache.capacity()))),
        clusters_(cache, parameters) {}

  void hit(PageId page) override {
    if (!working_.contains(page) && !clean_.contains(page)) stamp(clusters_.of(page));
    remove(page);
    enter_working(page);
  }

  void miss(PageId page) override {
    if (cache.full()) replace();
    enter_working(page);
  }

  void remove(PageId page) override {
    if (working_.contains(page)) return working_.remove(page);
    clean_.contains(page) ? clean_.remove(page) : leave_cluster(page);
  }

  void cleaned(PageId page) override {
    if (working_.contains(page)) return;
    leave_cluster(page);
    clean_.push(page);
  }

  std::string_view sampling_flaw() const override { return Clusters::kSamplingFlaw; }

  void describe(Description& out) const override {
    std::vector<ClusterId> dirty = tournament_.ids();
    for (const ClusterId cluster : singles_.pages()) dirty.push_back(cluster);
    std::sort(dirty.begin(), dirty.end(),
              [&](ClusterId a, ClusterId b) { return line(a).beats(line(b), time_); });
    out.list("working", working_.pages());
    out.list("clean", clean_.pages());
    out.list("dirty clusters", clusters_.pages(dirty));
  }

 private:
  struct Cluster {
    uint64_t timestamp;
    uint64_t order;  // of clusters with one timestamp
    uint64_t ipd;
  };

  Line line(ClusterId cluster) const {
    const uint64_t n = clusters_.size(cluster);
    const Cluster& about = about_[cluster];
    return {about.timestamp, n * n, n == 1 ? 1 : about.ipd, about.order};
  }

  void stamp(ClusterId cluster) {
    about_[cluster].timestamp = time_;
    about_[cluster].order = ++stamps_;
  }

  uint64_t distance(PageId a, PageId b) const {
    if (a == kNoPage || b == kNoPage) return 0;
    return std::max(cache.address(a), cache.address(b)) -
           std::min(cache.address(a), cache.address(b));
  }

  void enter_working(PageId page) {
    working_.push(page);
    if (working_.size() <= working_limit_) return;
    const PageId oldest = working_.pop();
    cache.dirty(oldest) ? enter_cluster(oldest) : clean_.push(oldest);
  }

  void enter_cluster(PageId page) {
    const ClusterId cluster = clusters_.of(page);
    clusters_.add(page);
    if (clusters_.size(cluster) == 1) {
      stamp(cluster);
      about_[cluster].ipd = 0;
      singles_.push(cluster);
    } else {
      if (!tournament_.contains(cluster)) singles_.remove(cluster);
      about_[cluster].ipd += distance(clusters_.neighbours(page).older, page);
      tournament_.set(cluster, line(cluster));
    }
    ++time_;
  }

  void leave_cluster(PageId page) {
    const ClusterId cluster = clusters_.of(page);
    const auto [before, after] = clusters_.neighbours(page);
    clusters_.remove(page);
    if (clusters_.size(cluster) == 0) return unlist(cluster);
    about_[cluster].ipd += distance(before, after) - distance(before, page) - distance(page, after);
    tournament_.set(cluster, line(cluster));
  }

  void unlist(ClusterId cluster) {
    tournament_.contains(cluster) ? tournament_.remove(cluster) : singles_.remove(cluster);
  }

  void replace() {
    if (!clean_.empty()) return cache.evict(clean_.pop());
    if (working_.size() == cache.size()) return cache.evict(working_.pop());
    ClusterId cluster = tournament_.best(time_);
    const ClusterId single = singles_.oldest();
    if (cluster == kNoPage || (single != kNoPage && line(single).beats(line(cluster), time_)))
      cluster = single;
    unlist(cluster);
    for (const PageId victim : clusters_.take(cluster)) cache.evict(victim);
  }

  uint32_t working_limit_;
  uint64_t time_ = 0;  // the paper's globaltime: dirty pages that have entered the priority region
  uint64_t stamps_ = 0;
  QueueSet queues_{cache};
  Queue working_{queues_};
  Queue clean_{queues_};
  Clusters clusters_;
  PageMap<Cluster> about_{cache};
  PageLinks cluster_links_{cache};
  PageList singles_{cluster_links_};  // clusters that have not had a second page: the oldest leads
  LineTournament tournament_{cache};  // the others
};

}  // namespace

PolicyDefinition cfdc_policy() {
  return {.name = "cfdc",
          .summary =
              "Behind an LRU working region, evicts clean pages first, then whole dirty clusters",
          .source =
              "Ou, Härder and Jin, CFDC: A Flash-Aware Replacement Policy for Database Buffer "
              "Management",
          .parameters = {real_parameter("window", "0.5", 0, 1,
                                        "Share of the cache for the priority region"),
                         cluster_parameter()},
          .make = make_policy<Cfdc>};
}

}  // namespace postcache
