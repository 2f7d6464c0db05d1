#pragma once

#include <vector>

#include "report/svg.h"

namespace postcache::report {

// A scale that covers some values, with round ticks.
class Axis {
 public:
  // `percent` is fitted, but ends at 100 at most.
  enum class Kind { from_zero, fitted, percent, logarithmic };

  // `values` are not negative. There are at most about `ticks` ticks.
  Axis(Kind kind, const std::vector<double>& values, int ticks);

  double low() const { return low_; }
  double high() const { return high_; }
  // Where `value` lies in `plot`. One beyond the scale lies at its end.
  double x(double value, const Box& plot) const { return plot.left + share(value) * plot.width; }
  double y(double value, const Box& plot) const {
    return plot.bottom() - share(value) * plot.height;
  }

  // Grid lines, and labels below or to the left of `plot`.
  void draw_across(Svg& svg, const Box& plot) const;
  void draw_upwards(Svg& svg, const Box& plot, bool labelled = true) const;

 private:
  void fit_linear(int ticks);
  void fit_logarithmic(int ticks);
  double share(double value) const;

  Kind kind_;
  double low_ = 0;
  double high_ = 0;
  std::vector<double> ticks_;
};

}  // namespace postcache::report
