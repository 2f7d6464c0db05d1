#include "trace/pct/columns.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "trace/annotation_fields.h"
#include "trace/flag_names.h"
#include "trace/pages/vector_instructions.h"

namespace postcache::pct {
namespace {

enum Column {
  kTime,
  kOffset,
  kLength,
  kFile,
  kDevice,
  kKind,
  kFileOffset,
  kThread,
  kOpenFile,
  kOriginBits,
  kDepth,
  kAfter
};
constexpr size_t kMostColumns = column_count(kContextVersion);
constexpr unsigned kOriginBitsOfVersion2 = 3;

// Requests converted at a time, so that their columns stay in the processor's first cache.
constexpr size_t kTile = 256;
using Tile = std::array<uint64_t, kTile>;

// The low two bits of the kind column. A fifth code needs a new version of the format.
constexpr uint64_t code_of(Op op) {
  switch (op) {
    case Op::read:
      return 0;
    case Op::write:
      return 1;
    case Op::sync:
      return 2;
    case Op::discard:
      return 3;
  }
  return UINT64_MAX;
}

// The loops over requests convert between the two by a cast, which costs them no branch.
constexpr bool is_its_own_code(uint8_t value) {
  const auto op = static_cast<Op>(value);
  return code_of(op) == (value < 4 ? value : UINT64_MAX);
}
static_assert(std::ranges::all_of(std::array<uint8_t, 5>{0, 1, 2, 3, 4}, is_its_own_code));

uint64_t pack(uint64_t value, unsigned shift) {
  return fold_sign(static_cast<uint64_t>(static_cast<int64_t>(value) >> shift));
}

uint64_t unpack(uint64_t packed, unsigned shift) { return unfold_sign(packed) << shift; }

struct PackedColumn {
  unsigned shift = 0;
  size_t planes = 0;
  const uint8_t* bytes = nullptr;
};

void unpack_tile(const PackedColumn& column, size_t total, size_t first, size_t count, Tile& tile) {
  with_best_vectors([=, values = tile.data()] {
    std::fill_n(values, kTile, 0);
    if (column.planes == 0) return;
    for (size_t plane = column.planes; plane-- > 0;) {
      const uint8_t* bytes = column.bytes + plane * total + first;
      for_each_lane(count, [&](size_t i) { values[i] = values[i] << 8 | bytes[i]; });
    }
    for_each_lane(count,
                  [&, shift = column.shift](size_t i) { values[i] = unpack(values[i], shift); });
  });
}

// Appends the planes of the values, which it packs where they lie, and returns their number.
size_t append_planes(std::span<uint64_t> values, unsigned shift, std::string& payload) {
  const uint64_t bits = with_best_vectors([=] {
    uint64_t any = 0;
    for_each_lane(values.size(),
                  [&, shift](size_t i) { any |= values[i] = pack(values[i], shift); });
    return any;
  });
  const size_t planes = (std::bit_width(bits) + 7) / 8;
  for (unsigned plane = 0; plane < planes; ++plane) {
    payload.resize(payload.size() + values.size());
    char* const out = payload.data() + payload.size() - values.size();
    with_best_vectors([=] {
      for_each_lane(values.size(), [out, from = values.data(), down = 8 * plane](size_t i) {
        out[i] = static_cast<char>(from[i] >> down);
      });
    });
  }
  return planes;
}

// Likewise, for `count` times one value.
size_t append_planes(uint64_t value, size_t count, unsigned shift, std::string& payload) {
  size_t planes = 0;
  for (uint64_t left = pack(value, shift); left != 0; left >>= 8, ++planes) {
    payload.append(count, static_cast<char>(left));
  }
  return planes;
}

// A record in which each bit says whether it is not the same in all of `records`.
template <class Record>
Record varying_bits(std::span<const Record> records) {
  return with_best_vectors([=] {
    using Words = uint64_t __attribute__((vector_size(32)));
    Words first;
    Words varying{};
    std::memcpy(&first, records.data(), sizeof first);
#pragma GCC unroll 4
    for (const Record& record : records) {
      Words words;
      std::memcpy(&words, &record, sizeof words);
      varying |= words ^ first;
    }
    return __builtin_bit_cast(Record, varying);
  });
}

uint64_t kind_of(const Request& request) {
  return static_cast<uint64_t>(request.op) | uint64_t{request.flags} << 2;
}

using PackedColumns = std::array<PackedColumn, kMostColumns>;

bool has_place_in_file(const Request& request) {
  return request.file != kNoFile && request.length != Bytes{0};
}

// The columns that an earlier version lacks have no planes, and so are all zero.
bool decode_origins(const PackedColumns& columns, uint32_t version,
                    std::span<const Request> requests, std::span<Origin> origins) {
  const size_t flag_bits =
      version == kFirstContextVersion ? kOriginBitsOfVersion2 : kOriginFlags.size();
  bool valid = true;
  OriginGuesser guesser;
  std::array<Tile, kMostColumns> tiles;
  for (size_t first = 0; first < requests.size(); first += kTile) {
    const size_t count = std::min(kTile, requests.size() - first);
    for (size_t c = kFileOffset; c < kMostColumns; ++c) {
      unpack_tile(columns[c], requests.size(), first, count, tiles[c]);
    }
    for (size_t i = 0; i < count; ++i) {
      const Request& request = requests[first + i];
      const Origin guess = guesser.guess(request);
      const uint64_t thread = guess.thread + tiles[kThread][i];
      const uint64_t open_file = guess.open_file + tiles[kOpenFile][i];
      const uint64_t flags = tiles[kOriginBits][i];
      Origin origin{Bytes{guess.file_offset.count + tiles[kFileOffset][i]},
                    static_cast<ThreadId>(thread), static_cast<OpenFileId>(open_file)};
      set_origin_flags(origin, flags);
      origin.depth = static_cast<uint16_t>(tiles[kDepth][i]);
      origin.after = static_cast<uint32_t>(tiles[kAfter][i]);
      valid &= ((thread | open_file | tiles[kAfter][i]) >> 32 | tiles[kDepth][i] >> 16) == 0;
      valid &= flags >> flag_bits == 0;
      valid &= fits(origin, request);
      guesser.learn(request, origin);
      origins[first + i] = origin;
    }
  }
  return valid;
}

}  // namespace

Origin OriginGuesser::guess(const Request& request) const {
  const OfFile& file = files_[request.file % kFiles];
  if (!has_place_in_file(request)) return {Bytes{0}, thread_, file.open_file};
  const OfRegion& region = regions_[region_of(request)];
  const uint64_t displacement =
      region.file == request.file ? region.displacement : file.displacement;
  return {Bytes{request.offset.count + displacement}, thread_, file.open_file};
}

void OriginGuesser::learn(const Request& request, const Origin& origin) {
  thread_ = origin.thread;
  OfFile& file = files_[request.file % kFiles];
  file.open_file = origin.open_file;
  if (!has_place_in_file(request)) return;
  file.displacement = origin.file_offset.count - request.offset.count;
  regions_[region_of(request)] = {file.displacement, request.file};
}

ColumnEncoder::ColumnEncoder(size_t capacity, bool with_origins)
    : capacity_(capacity),
      version_(with_origins ? kContextVersion : kPlainVersion),
      columns_(column_count(version_)) {}

// Adds `value_of(i)` for each i below `count`. Unless it `varies`, only the first may be different.
template <class ValueOf>
void ColumnEncoder::append(size_t column, size_t count, bool varies, const ValueOf& value_of) {
  Values& kept = columns_[column];
  if (kept.is_constant) {
    if (size_ == 0) kept.bits = value_of(0);
    if (!varies && value_of(0) == kept.bits && value_of(count - 1) == kept.bits) return;
    kept.values.resize(capacity_);
    std::fill_n(kept.values.data(), size_, kept.bits);
    kept.is_constant = false;
  }
  uint64_t* const values = &kept.values[size_];
  uint64_t bits = values[0] = value_of(0);
  if (varies) {
#pragma GCC unroll 2
    for (size_t i = 1; i < count; ++i) bits |= values[i] = value_of(i);
  } else {
    bits |= value_of(count - 1);
    std::fill_n(values + 1, count - 1, value_of(count - 1));
  }
  kept.bits |= bits;
}

// For these two, there are from one request to a tile of them.
void ColumnEncoder::add_origins(std::span<const Request> requests, std::span<const Origin> origins,
                                bool has_files) {
  static constexpr std::array<Origin, kTile> kEmpty{};
  const size_t count = requests.size();
  origins = (origins.empty() ? std::span<const Origin>(kEmpty) : origins).first(count);
  const Origin varying = varying_bits(origins);
  const Origin guess = guesser_.guess(requests.front());
  append(kThread, count, varying.thread != 0, [&](size_t i) {
    return uint64_t{origins[i].thread} - (i == 0 ? guess : origins[i - 1]).thread;
  });
  append(kOriginBits, count, origin_flags(varying) != 0,
         [&](size_t i) -> uint64_t { return origin_flags(origins[i]); });
  append(kDepth, count, varying.depth != 0, [&](size_t i) -> uint64_t { return origins[i].depth; });
  append(kAfter, count, varying.after != 0, [&](size_t i) -> uint64_t { return origins[i].after; });

  // Where no request has a file, as in a post-cache trace, all guesses but the first are alike.
  const bool is_alike = !has_files && varying.file_offset == Bytes{0} && varying.open_file == 0;
  Tile file_offsets;
  Tile open_files;
  for (size_t i = 0; i < count; i = is_alike ? std::max(i + 1, count - 1) : i + 1) {
    const Origin its_guess = guesser_.guess(requests[i]);
    guesser_.learn(requests[i], origins[i]);
    file_offsets[i] = origins[i].file_offset.count - its_guess.file_offset.count;
    open_files[i] = uint64_t{origins[i].open_file} - its_guess.open_file;
  }
  append(kFileOffset, count, !is_alike, [&](size_t i) { return file_offsets[i]; });
  append(kOpenFile, count, !is_alike, [&](size_t i) { return open_files[i]; });
}

void ColumnEncoder::add_requests(std::span<const Request> requests, const Request& varying) {
  const size_t count = requests.size();
  append(kTime, count, varying.time_ns != 0, [&](size_t i) {
    return requests[i].time_ns - (i == 0 ? previous_time_ : requests[i - 1].time_ns);
  });
  append(kOffset, count, true, [&](size_t i) {
    return requests[i].offset.count - (i == 0 ? previous_end_ : requests[i - 1].end().count);
  });
  append(kLength, count, varying.length != Bytes{0},
         [&](size_t i) { return requests[i].length.count; });
  append(kFile, count, varying.file != 0, [&](size_t i) -> uint64_t { return requests[i].file; });
  append(kDevice, count, varying.device != 0,
         [&](size_t i) -> uint64_t { return requests[i].device; });
  append(kKind, count, kind_of(varying) != 0, [&](size_t i) { return kind_of(requests[i]); });
  previous_time_ = requests.back().time_ns;
  previous_end_ = requests.back().end().count;
}

size_t ColumnEncoder::add(std::span<const Request> requests, std::span<const Origin> origins) {
  const size_t count = std::min(requests.size(), capacity_ - size_);
  for (size_t first = 0; first < count; first += kTile) {
    const auto tile = requests.subspan(first, std::min(kTile, count - first));
    const Request varying = varying_bits(tile);
    add_requests(tile, varying);
    if (with_origins()) {
      add_origins(tile, origins.empty() ? origins : origins.subspan(first),
                  tile.front().file != kNoFile || varying.file != 0);
    }
    size_ += tile.size();
  }
  return count;
}

std::string_view ColumnEncoder::take() {
  payload_.assign(column_header_bytes(version_), 0);
  for (size_t c = 0; c < columns_.size(); ++c) {
    Values& kept = columns_[c];
    const uint64_t bits = std::exchange(kept.bits, 0);
    const bool is_constant = std::exchange(kept.is_constant, true);
    if (bits == 0) continue;
    const auto shift = static_cast<unsigned>(std::countr_zero(bits));
    const size_t planes = is_constant
                              ? append_planes(bits, size_, shift, payload_)
                              : append_planes(std::span(kept.values).first(size_), shift, payload_);
    payload_[2 * c] = static_cast<char>(shift);
    payload_[2 * c + 1] = static_cast<char>(planes);
  }
  size_ = previous_time_ = previous_end_ = 0;
  if (with_origins()) guesser_ = {};
  return payload_;
}

bool decode_columns(std::string_view payload, uint32_t version, std::span<Request> requests,
                    std::span<Origin> origins) {
  size_t used = column_header_bytes(version);
  if (payload.size() < used) return false;
  const auto* bytes = reinterpret_cast<const uint8_t*>(payload.data());
  PackedColumns columns;
  for (size_t c = 0; c < column_count(version); ++c) {
    columns[c] = {bytes[2 * c], bytes[2 * c + 1], bytes + used};
    used += columns[c].planes * requests.size();
    if (columns[c].shift > 63 || columns[c].planes > 8 || used > payload.size()) return false;
  }

  bool valid = used == payload.size();
  uint64_t time = 0;
  uint64_t end = 0;
  std::array<Tile, column_count(kPlainVersion)> tiles;
  for (size_t first = 0; first < requests.size(); first += kTile) {
    const size_t count = std::min(kTile, requests.size() - first);
    for (size_t c = 0; c < tiles.size(); ++c) {
      unpack_tile(columns[c], requests.size(), first, count, tiles[c]);
    }
    for (size_t i = 0; i < count; ++i) {
      time += tiles[kTime][i];
      const uint64_t offset = end + tiles[kOffset][i];
      const uint64_t length = tiles[kLength][i];
      end = offset + length;
      valid &= std::max({offset, length, end}) <= kMaxOffset.count;
      valid &= (tiles[kFile][i] >> 32 | tiles[kDevice][i] >> 16) == 0;
      valid &= tiles[kKind][i] >> 2 <= flag::kAll;
      requests[first + i] = {time,
                             Bytes{offset},
                             Bytes{length},
                             static_cast<FileId>(tiles[kFile][i]),
                             static_cast<DeviceId>(tiles[kDevice][i]),
                             static_cast<Op>(tiles[kKind][i] & 3),
                             static_cast<uint8_t>(tiles[kKind][i] >> 2)};
    }
  }
  return valid && (origins.empty() || decode_origins(columns, version, requests, origins));
}

}  // namespace postcache::pct
