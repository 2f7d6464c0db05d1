#pragma once

// What a report shows of one experiment, checked and in plain types. No text here is escaped.

#include <optional>
#include <string>
#include <vector>

#include "base/json_field.h"
#include "compare/picture_grid.h"

namespace postcache::report {

using Figure = std::optional<double>;

struct Seconds {
  double median = 0;
  double low = 0;
  double high = 0;
  size_t runs = 0;
};

struct Percentile {
  const char* key;
  const char* name;
};
inline constexpr Percentile kPercentiles[] = {
    {"p50", "median"}, {"p90", "90%"}, {"p99", "99%"}, {"p999", "99.9%"}, {"max", "maximum"}};

struct Row {
  std::string policy;
  uint64_t cache_pages = 0;
  double reads = 0;
  double writes = 0;
  bool reads_ahead = false;
  Figure hit_rate, cost;
  std::optional<Seconds> seconds;
  Figure rank;
  // In microseconds, one for each of kPercentiles; or none.
  std::vector<double> read_latency, write_latency;
  Figure predicted_seconds, erases, write_amplification, flash_seconds;
  Figure mean_run_pages, sequential_share, switches, write_locality;
  std::optional<Picture> picture;

  double requests() const { return reads + writes; }
  // The prediction's error, as a share of the measured time.
  Figure prediction_error() const;
};

struct Agreement {
  Figure requests, cost, predicted;
};

// The policies that compete: those at one cache size and one queue depth.
struct Group {
  uint64_t cache_pages = 0;
  uint64_t queue_depth = 0;  // 0 where nothing was timed
  std::vector<Row> rows;     // by time, or else by requests
  std::string size_name;     // "10,000 pages (39.1 MiB)"
  std::string name;          // the size, and any depth
  std::string answer;
  Agreement agreement;

  bool is_timed() const { return rows.front().seconds.has_value(); }
};

struct Curve {
  std::string policy;
  std::vector<Row> points;  // by size
};

struct Fact {
  std::string name;
  std::string value;
};

struct Content {
  std::string title;
  std::vector<Group> groups;
  std::vector<Curve> curves;  // none unless there are several sizes
  std::string measured_on;    // empty where nothing was timed
  // What a reader must know before believing the answer.
  std::vector<Fact> cautions;
  std::vector<Fact> method;
};

Content read_content(const Field& document);

}  // namespace postcache::report
