#include "base/range_map.h"

#include <boost/icl/interval_map.hpp>

namespace postcache {
namespace {

namespace icl = boost::icl;
using ByteInterval = icl::right_open_interval<uint64_t>;

}  // namespace

// A range holds its target less its start, modulo 2^64, so that neighbours which continue each
// other are equal and are joined. An enricher keeps a range whose value is 0.
struct RangeMap::Shifts : icl::interval_map<uint64_t, uint64_t, icl::partial_enricher, std::less,
                                            icl::inplace_plus, icl::inter_section, ByteInterval> {};

RangeMap::RangeMap() : shifts_(std::make_unique<Shifts>()) {}
RangeMap::RangeMap(RangeMap&&) noexcept = default;
RangeMap& RangeMap::operator=(RangeMap&&) noexcept = default;
RangeMap::~RangeMap() = default;

bool RangeMap::empty() const { return shifts_->empty(); }

RangeMap::Piece RangeMap::piece_at(uint64_t start, uint64_t end) const {
  const auto next = shifts_->lower_bound(ByteInterval(start, end));
  if (next == shifts_->end()) return {end - start, std::nullopt};
  const auto& [range, shift] = *next;
  if (range.lower() > start) return {std::min(end, range.lower()) - start, std::nullopt};
  return {std::min(end, range.upper()) - start, start + shift};
}

void RangeMap::fill(uint64_t start, uint64_t end, uint64_t target) {
  shifts_->insert({ByteInterval(start, end), target - start});
}

void RangeMap::erase(uint64_t start, uint64_t end) { shifts_->erase(ByteInterval(start, end)); }

}  // namespace postcache
