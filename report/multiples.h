#pragma once

#include "report/svg.h"

namespace postcache::report {

// Equal panels, each under a policy's name, in lines across a chart.
class Multiples {
 public:
  // Draws the names. `below` is left free under each panel.
  Multiples(Svg& svg, const std::vector<std::string>& names, Point origin, size_t across,
            double height, double below);

  Box panel(size_t index) const;
  bool starts_line(size_t index) const { return index % across_ == 0; }
  double bottom() const { return bottom_; }

 private:
  Point origin_;
  size_t across_;
  double height_;
  double below_;
  double heading_ = 18;
  double bottom_ = 0;
};

}  // namespace postcache::report
