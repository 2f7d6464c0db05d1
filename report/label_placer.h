#pragma once

#include <optional>
#include <vector>

#include "report/svg.h"

namespace postcache::report {

// Finds room for the labels of points, first come first served.
class LabelPlacer {
 public:
  LabelPlacer(Box area, const std::vector<Point>& points);

  struct Place {
    Box box;
    // Where a line from the point should end, unless the label is plainly the point's without one.
    std::optional<Point> leader;
  };

  // Near `point` and within the area, clear of all points and earlier labels. Unset if it is full.
  std::optional<Place> place(Point point, double width);

 private:
  bool is_free(const Box& box) const;
  double crossings(Point point, Point end, const Box& box) const;

  Box area_;
  std::vector<Box> points_;
  std::vector<Box> labels_;
  std::vector<Point> leader_dots_;
};

}  // namespace postcache::report
