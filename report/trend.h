#pragma once

#include "report/content.h"

namespace postcache::report {

// What the times would be if only the counts mattered: every page at the median policy's price.
class Trend {
 public:
  explicit Trend(const Group& group);

  // Unset unless three policies have both I/O and a time.
  Figure seconds_per_page() const { return seconds_per_page_; }
  // The median's distance from the trend, as a share, if the whole interval is over 5% from it.
  Figure departure(const Row& row) const;

 private:
  Figure seconds_per_page_;
};

}  // namespace postcache::report
