#pragma once

#include <vector>

#include "simulate/policy.h"
#include "simulate/structures/page_list.h"

namespace postcache {

// A cluster is known by the id of the first of its pages to be seen, so PageMaps, PageLists and
// PageHeaps can hold clusters too.
using ClusterId = PageId;

// Pages grouped by aligned runs of addresses, as a flash block groups them.
class Clusters {
 public:
  static constexpr std::string_view kSamplingFlaw = "it evicts clusters of neighbouring pages";

  Clusters(Cache& cache, const Parameters& parameters);

  ClusterId of(PageId page) {
    if (nodes_[page].cluster == kNoPage) nodes_[page].cluster = find(page);
    return nodes_[page].cluster;
  }
  uint32_t size(ClusterId cluster) const { return nodes_[cluster].size; }
  // The pages of the same cluster that were added just before and after `page`.
  Neighbours neighbours(PageId page) const { return nodes_[page].links; }

  void add(PageId page) {
    Node& cluster = nodes_[of(page)];
    nodes_[page].links = {cluster.newest, kNoPage};
    nodes_[cluster.newest].links.newer = page;
    cluster.newest = page;
    ++cluster.size;
  }
  void remove(PageId page) {
    Node& cluster = nodes_[of(page)];
    const auto [older, newer] = nodes_[page].links;
    nodes_[older].links.newer = newer;
    nodes_[newer].links.older = older;
    if (cluster.newest == page) cluster.newest = older;
    --cluster.size;
  }

  // Empties the cluster. Its pages are in address order, and valid until the next call.
  const std::vector<PageId>& take(ClusterId cluster);
  // The pages of these clusters, each cluster's in address order.
  std::vector<PageId> pages(const std::vector<ClusterId>& clusters) const;

 private:
  struct Node {
    ClusterId cluster;
    Neighbours links;
    PageId newest;  // this and the size are of the cluster that has this page's id
    uint32_t size;
  };
  struct Slot {
    PageAddress start;
    ClusterId cluster;
  };

  ClusterId find(PageId page);
  Slot& slot_for(PageAddress start);
  void append_pages(ClusterId cluster, std::vector<PageId>& pages) const;

  const Cache& cache_;
  uint64_t pages_per_cluster_;
  PageMap<Node> nodes_;
  std::vector<Slot> slots_;  // open addressing; consulted once for each distinct page
  size_t known_ = 0;
  std::vector<PageId> taken_;
};

// The parameter that Clusters reads.
Parameter cluster_parameter();

}  // namespace postcache
