#include "compare/picture.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <unordered_map>

#include "base/parallel.h"
#include "base/quiet_scope.h"
#include "compare/stream_reader.h"

namespace postcache {
namespace {

constexpr size_t kPictureColumns = 96;
constexpr size_t kMostPictureLines = 48;

// The touched parts of all devices, as equal chunks that double in size whenever they are too many.
class AddressAxis {
 public:
  void add(const Request& request) {
    while ((request.length.count >> shift_) > kMostChunks) coarsen();
    for_each_piece(request, [&](uint64_t chunk, uint64_t) { line_of_.try_emplace(chunk); });
    keep_few();
  }
  // The same as adding all that `other` was given.
  void add(AddressAxis other) {
    while (shift_ < other.shift_) coarsen();
    while (other.shift_ < shift_) other.coarsen();
    line_of_.merge(other.line_of_);
    keep_few();
  }

  // Ends the adding.
  void close_gaps() {
    std::vector<uint64_t> chunks;
    chunks.reserve(line_of_.size());
    for (const auto& entry : line_of_) chunks.push_back(entry.first);
    std::sort(chunks.begin(), chunks.end());
    for (size_t i = 0; i < chunks.size(); ++i) line_of_[chunks[i]] = i * lines() / chunks.size();
  }

  size_t lines() const { return std::clamp<size_t>(line_of_.size(), 1, kMostPictureLines); }
  size_t line_of(uint64_t chunk) const { return line_of_.at(chunk); }

  // Calls `visit(chunk, bytes)` for each chunk that the request overlaps.
  template <class Visit>
  void for_each_piece(const Request& request, const Visit& visit) const {
    for (uint64_t at = request.offset.count; at < request.end().count;) {
      const uint64_t end = std::min(((at >> shift_) + 1) << shift_, request.end().count);
      visit(uint64_t{request.device} << kDeviceShift | at >> shift_, end - at);
      at = end;
    }
  }

 private:
  static constexpr size_t kMostChunks = 1 << 14;
  static constexpr unsigned kDeviceShift = 48;

  void keep_few() {
    while (line_of_.size() > kMostChunks && (kMaxOffset.count >> shift_) > 1) coarsen();
  }
  void coarsen() {
    constexpr uint64_t kPlace = (1ULL << kDeviceShift) - 1;
    std::unordered_map<uint64_t, size_t> merged;
    for (const auto& entry : line_of_) {
      merged.try_emplace((entry.first & ~kPlace) | (entry.first & kPlace) >> 1);
    }
    line_of_ = std::move(merged);
    ++shift_;
  }

  unsigned shift_ = 12;  // so that a chunk's number fits below its device's
  std::unordered_map<uint64_t, size_t> line_of_;
};

template <class Visit>
void for_each_transfer(const std::string& trace, const Visit& visit) {
  for_each_request(*open_stream(trace), [&](const Request& request) {
    if (request.moves_data()) visit(request);
  });
}

PictureGrid grid_of_digits(const std::vector<double>& bytes, Bytes page_size) {
  PictureGrid grid(bytes.size() / kPictureColumns);
  for (size_t i = 0; i < bytes.size(); ++i) {
    int bits = 0;
    std::frexp(std::ceil(bytes[i] / static_cast<double>(page_size.count)), &bits);
    grid[i / kPictureColumns] += kPictureDigits[std::min<size_t>(bits, kPictureDigits.size() - 1)];
  }
  return grid;
}

Picture draw_picture(const std::string& trace, double total, const AddressAxis& axis,
                     Bytes page_size) {
  std::vector<double> read(axis.lines() * kPictureColumns);
  std::vector<double> written(read.size());
  double done = 0;
  for_each_transfer(trace, [&](const Request& request) {
    std::vector<double>& cells = request.op == Op::read ? read : written;
    axis.for_each_piece(request, [&](uint64_t chunk, uint64_t bytes) {
      const auto column = static_cast<size_t>(done * kPictureColumns / total);
      cells[axis.line_of(chunk) * kPictureColumns + std::min(column, kPictureColumns - 1)] +=
          static_cast<double>(bytes);
      done += static_cast<double>(bytes);
    });
  });
  return {grid_of_digits(read, page_size), grid_of_digits(written, page_size)};
}

}  // namespace

std::vector<Picture> draw_pictures(const std::vector<std::string>& traces, Bytes page_size,
                                   unsigned threads) {
  const QuietScope quiet;  // for all threads at once
  AddressAxis axis;
  std::mutex axis_mutex;
  std::vector<double> totals(traces.size());
  parallel_for(traces.size(), threads, [&](size_t i) {
    AddressAxis own;
    double total = 0;
    for_each_transfer(traces[i], [&](const Request& request) {
      own.add(request);
      total += static_cast<double>(request.length.count);
    });
    totals[i] = total;
    const std::lock_guard lock(axis_mutex);
    axis.add(std::move(own));
  });
  axis.close_gaps();
  std::vector<Picture> pictures(traces.size());
  parallel_for(traces.size(), threads, [&](size_t i) {
    pictures[i] = draw_picture(traces[i], totals[i], axis, page_size);
  });
  return pictures;
}

void add_pictures(std::vector<ResultRow>& rows, Bytes page_size, unsigned threads) {
  std::vector<ResultRow*> drawn;
  std::vector<std::string> traces;
  for (ResultRow& row : rows) {
    if (row.emitted.empty() || row.requests() == 0) continue;
    drawn.push_back(&row);
    traces.push_back(row.emitted);
  }
  std::vector<Picture> pictures = draw_pictures(traces, page_size, threads);
  for (size_t i = 0; i < drawn.size(); ++i) drawn[i]->picture = std::move(pictures[i]);
}

}  // namespace postcache
