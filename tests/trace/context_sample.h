#pragma once

#include "tests/support/traces.h"

namespace postcache::test {

// Every field of an origin and of each kind of annotation, with small and with the largest values.
// version2.pct holds this trace, and must never be written again.
inline WholeTrace context_sample() {
  using A = Annotation;
  using Kind = A::Advice::Kind;
  constexpr Bytes kHalf{1ULL << 59};
  WholeTrace trace;
  trace.info = {
      Layer::pre_cache,    "capture", {{"sample_interval_ns", "5000000"}}, 0, 0, {{3, "sda"}},
      {{1, "/db/ledger"}}, true};
  trace.requests = {
      {1000, Bytes{40960}, Bytes{8192}, 1, 3, Op::read, 0},
      {2000, Bytes{49152}, Bytes{100}, 1, 3, Op::write, flag::kDirect},
      {3000, Bytes{1 << 30}, Bytes{4096}, 2, 3, Op::read, flag::kMapped},
      {3000, Bytes{12288}, Bytes{4096}, 1, 3, Op::read, flag::kMapped},
      {4000, Bytes{0}, Bytes{0}, 1, 3, Op::sync, 0},
      {5000, Bytes{0}, kHalf, UINT32_MAX, UINT16_MAX, Op::discard, 0},
  };
  trace.origins = {
      {Bytes{0}, 1, 1},
      {Bytes{8192}, 2, 1, true},
      {Bytes{4096}, 2, 2, false, false, true},
      {Bytes{65536}, 1, 3, false, true},
      {Bytes{0}, 1, 1},
      {kHalf, UINT32_MAX, UINT32_MAX},
  };
  trace.annotations = {
      {A::Kernel{6, 12}, 900, 0},
      {A::Device{3, Bytes{131072}, Bytes{1310720}}, 901, 0},
      {A::ThreadStart{1}, 902, 0},
      {A::FileSize{1, Bytes{70000}, Bytes{2 << 20}}, 903, 0},
      {A::Extent{1, Bytes{0}, 3, Bytes{40960}, Bytes{12288}}, 904, 0},
      {A::Extent{1, Bytes{12288}, 4, Bytes{512}, Bytes{53248}, true, true}, 904, 0},
      {A::ThreadStart{2, 1}, 1500, 1},
      {A::Advice{Kind::normal, false, 1, 1, 2}, 2100, 2},
      {A::Advice{Kind::random, true, 2, 2, 2}, 2101, 2},
      {A::Advice{Kind::sequential, false, 1, 3, 1}, 2102, 2},
      {A::Advice{Kind::will_need, false, 1, 1, 2, Bytes{4096}, Bytes{8192}}, 2050, 2},
      {A::Advice{Kind::dont_need, false, 1, 1, 2, Bytes{0}, Bytes{70000}}, 3500, 4},
      {A::Advice{Kind::no_reuse, false, 1, 1, 1}, 3501, 4},
      {A::Advice{Kind::cold, true, 2, 2, 1, Bytes{4096}, Bytes{4096}}, 3502, 4},
      {A::Advice{Kind::unmap, true, UINT32_MAX, UINT32_MAX, UINT32_MAX, kHalf, kHalf}, 3503, 4},
      {A::Extent{UINT32_MAX, kHalf, UINT16_MAX, Bytes{0}, kHalf, false, true}, 4500, 5},
      {A::Close{1}, 6000, 6},
      {A::ThreadEnd{2}, UINT64_MAX, 6},
  };
  return trace;
}

inline bool same_records(const WholeTrace& a, const WholeTrace& b) {
  return a.requests == b.requests && a.origins == b.origins && a.annotations == b.annotations;
}

}  // namespace postcache::test
