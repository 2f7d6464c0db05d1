#include "simulate/stream/single_pages.h"

#include <array>
#include <bit>
#include <cstring>

#include "trace/pages/vector_instructions.h"

namespace postcache {
namespace {

// A request is read as four words. The last holds its file, device, kind and flags.
using RequestWords = std::array<uint64_t, 4>;
constexpr uint64_t last_word(const Request& request) {
  return std::bit_cast<RequestWords>(request)[3];
}
constexpr int kDeviceAt = std::countr_zero(last_word({.device = 1}));
constexpr int kWriteAt = std::countr_zero(last_word({.op = Op::write}));
// No cached read or write has any of these, and every other request has one.
constexpr uint64_t kUnusualBits =
    last_word({.op = static_cast<Op>(UINT8_MAX), .flags = flag::kDirect}) &
    ~last_word({.op = Op::write});
static_assert(last_word({.op = Op::read}) == 0 &&
              std::has_single_bit(last_word({.op = Op::write})));
static_assert(std::bit_cast<RequestWords>(Request{0, Bytes{1}, Bytes{2}}) == RequestWords{0, 1, 2});

// Of one request if Word is a number, and of several if it is a vector.
template <class Word>
struct SinglePage {
  SinglePage(const Word& offset, const Word& length, const Word& rest, unsigned page_shift)
      : address((rest >> kDeviceAt << 48) + (offset >> page_shift)),
        writes(rest >> kWriteAt & 1),
        faults((((offset + length - 1) ^ offset) | (length - 1)) >> page_shift |
               (offset >> page_shift) / kPagesPerDevice | (rest & kUnusualBits)) {}

  Word address;
  Word writes;
  Word faults;  // 0 if the request is one to take
};

// Returns whether all of the requests are ones to take. REQUIRES: they are a multiple of 4.
bool take_in_fours(std::span<const Request> requests, unsigned page_shift, PageAddress* addresses,
                   uint32_t* writes) {
  using Words = uint64_t __attribute__((vector_size(32)));
  using Halves = uint32_t __attribute__((vector_size(16)));
  Words faults{};
  for (size_t i = 0; i < requests.size(); i += 4) {
    const Words a = __builtin_bit_cast(Words, requests[i]);
    const Words b = __builtin_bit_cast(Words, requests[i + 1]);
    const Words c = __builtin_bit_cast(Words, requests[i + 2]);
    const Words d = __builtin_bit_cast(Words, requests[i + 3]);
    const Words even_ab = __builtin_shufflevector(a, b, 0, 4, 2, 6);
    const Words even_cd = __builtin_shufflevector(c, d, 0, 4, 2, 6);
    const Words odd_ab = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    const Words odd_cd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
    const SinglePage<Words> pages(__builtin_shufflevector(odd_ab, odd_cd, 0, 1, 4, 5),
                                  __builtin_shufflevector(even_ab, even_cd, 2, 3, 6, 7),
                                  __builtin_shufflevector(odd_ab, odd_cd, 2, 3, 6, 7), page_shift);
    const Halves narrow_writes = __builtin_convertvector(pages.writes, Halves);
    std::memcpy(addresses + i, &pages.address, sizeof pages.address);
    std::memcpy(writes + i, &narrow_writes, sizeof narrow_writes);
    faults |= pages.faults;
  }
  return (faults[0] | faults[1] | faults[2] | faults[3]) == 0;
}

}  // namespace

size_t take_single_pages(std::span<const Request> requests, unsigned page_shift,
                         PageAddress* addresses, uint32_t* writes) {
  size_t taken = 0;
  const auto take_singly = [&](size_t most) {
    for (; taken < std::min(most, requests.size()); ++taken) {
      const Request& request = requests[taken];
      const SinglePage<uint64_t> page(request.offset.count, request.length.count,
                                      last_word(request), page_shift);
      if (page.faults != 0) return false;
      addresses[taken] = page.address;
      writes[taken] = static_cast<uint32_t>(page.writes);
    }
    return taken < requests.size();
  };
  // In a trace of mixed requests, most runs end before a tile would.
  constexpr size_t kFew = 8;
  constexpr size_t kTile = 32;
  if (!take_singly(kFew)) return taken;
  taken = with_best_vectors([=] {
    size_t done = kFew;
    while (
        done + kTile <= requests.size() &&
        take_in_fours(requests.subspan(done, kTile), page_shift, addresses + done, writes + done)) {
      done += kTile;
    }
    return done;
  });
  take_singly(requests.size());
  return taken;
}

}  // namespace postcache
