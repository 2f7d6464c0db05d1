#include <algorithm>
#include <map>

#include "report/axis.h"
#include "report/charts.h"
#include "report/multiples.h"

namespace postcache::report {
namespace {

// From Okabe and Ito's palette. More policies than this get a panel each.
constexpr std::pair<Shape, const char*> kCurveStyles[] = {
    {Shape::circle, "#0072b2"},  {Shape::square, "#e69f00"}, {Shape::triangle, "#009e73"},
    {Shape::diamond, "#cc79a7"}, {Shape::cross, "#d55e00"},  {Shape::plus, "#56b4e9"}};

class CurveChart {
 public:
  CurveChart(const std::vector<Curve>& curves, Measure measure) : measure_(measure) {
    for (const Curve& curve : curves) {
      if (curve.policy == kOpt || curve.policy == kOptWithoutReadahead) {
        opt_ = &curve;
      } else {
        others_.push_back(&curve);
      }
      for (const Row& row : curve.points) {
        sizes_.push_back(static_cast<double>(row.cache_pages.count));
        values_.push_back(value(row));
        reads_ahead_ |= row.cache.readahead_reads > 0;
      }
    }
  }

  std::string draw(const std::string& note) {
    const char* name = measure_ == Measure::hit_rate ? "Hit rate (%)" : "Pages written";
    const double bottom = others_.size() > std::size(kCurveStyles) ? draw_apart() : draw_together();
    svg_.text({kChartWidth / 2 + 20, bottom + 8}, "Cache size (pages, log scale)",
              {Anchor::middle});
    svg_.text({12, bottom / 2}, name, {.anchor = Anchor::middle, .upwards = true});
    return svg_.finish(bottom + 18, std::string(name) + " against cache size", note);
  }

 private:
  Axis::Kind value_kind() const {
    return measure_ == Measure::hit_rate ? Axis::Kind::percent : Axis::Kind::fitted;
  }

  double value(const Row& row) const {
    return measure_ == Measure::hit_rate ? 100 * hit_rate_of(row).value_or(0)
                                         : static_cast<double>(row.writes());
  }

  std::vector<Point> points(const Curve& curve, const Axis& across, const Axis& up,
                            const Box& plot) const {
    std::vector<Point> placed;
    for (const Row& row : curve.points) {
      placed.push_back(
          {across.x(static_cast<double>(row.cache_pages.count), plot), up.y(value(row), plot)});
    }
    return placed;
  }

  std::string opt_name() const {
    if (opt_->policy == kOptWithoutReadahead) return "opt (had no readahead; no bound)";
    if (measure_ == Measure::writes) return "opt (no bound on writes)";
    return reads_ahead_ ? "opt (no bound with readahead)" : "opt, the bound";
  }

  double draw_legend(std::vector<Key> keys) {
    if (opt_ != nullptr) keys.push_back({opt_name(), Shape::dashes, colour::kInk});
    return svg_.legend({kLeft, 12}, keys) + 16;
  }

  void draw_opt(const Axis& across, const Axis& up, const Box& plot) {
    if (opt_ != nullptr)
      svg_.path(path_through(points(*opt_, across, up, plot)), colour::kInk, 1.2, true);
  }

  double draw_together() {
    std::vector<Key> keys;
    for (const Curve* curve : others_) {
      const auto& [shape, colour] = kCurveStyles[keys.size()];
      keys.push_back({curve->policy, shape, colour});
    }
    const Box plot{kLeft, draw_legend(keys), kChartWidth - kLeft - 30, 250};
    const Axis across(Axis::Kind::logarithmic, sizes_, 12);
    const Axis up(value_kind(), values_, 7);
    across.draw_across(svg_, plot);
    up.draw_upwards(svg_, plot);
    svg_.frame(plot);
    for (size_t i = 0; i < others_.size(); ++i) {
      const std::vector<Point> placed = points(*others_[i], across, up, plot);
      svg_.path(path_through(placed), keys[i].colour, 1.6);
      // Marks on every one of hundreds of points would hide the lines.
      for (size_t k = 0; k < placed.size(); k += 1 + placed.size() / 25) {
        svg_.mark(placed[k], keys[i].shape, keys[i].colour);
      }
    }
    draw_opt(across, up, plot);
    return plot.bottom() + 26;
  }

  // From the least to the greatest value of any policy at each size, as a closed outline.
  std::vector<Point> spread(const Axis& across, const Axis& up, const Box& plot) const {
    std::map<double, std::pair<double, double>> reach;
    for (const Curve* curve : others_) {
      for (const Point at : points(*curve, across, up, plot)) {
        auto& [top, bottom] = reach.try_emplace(at.x, at.y, at.y).first->second;
        top = std::min(top, at.y);
        bottom = std::max(bottom, at.y);
      }
    }
    std::vector<Point> outline;
    for (const auto& [x, ends] : reach) {
      outline.insert(outline.begin(), {x, ends.first});
      outline.push_back({x, ends.second});
    }
    return outline;
  }

  double draw_apart() {
    constexpr const char* kSpread = "#dde1e5";
    const double top = draw_legend({{"the named policy", Shape::circle, colour::kRead},
                                    {"range of all policies", Shape::square, kSpread}});
    const bool many = others_.size() > 16;
    std::vector<std::string> names;
    for (const Curve* curve : others_) names.push_back(curve->policy);
    const Multiples cells(svg_, names, {kLeft, top}, many ? 5 : 4, many ? 80 : 112, 26);
    const Axis across(Axis::Kind::logarithmic, sizes_, 4);
    const Axis up(value_kind(), values_, 4);
    for (size_t i = 0; i < others_.size(); ++i) {
      const Box plot = cells.panel(i);
      across.draw_across(svg_, plot);
      up.draw_upwards(svg_, plot, cells.starts_line(i));
      svg_.polygon(spread(across, up, plot), kSpread);
      svg_.frame(plot);
      draw_opt(across, up, plot);
      const std::vector<Point> placed = points(*others_[i], across, up, plot);
      svg_.path(path_through(placed), colour::kRead, 1.8);
      if (placed.size() == 1) svg_.mark(placed.front(), Shape::circle, colour::kRead);
    }
    return cells.bottom();
  }

  static constexpr double kLeft = 72;

  Measure measure_;
  bool reads_ahead_ = false;
  const Curve* opt_ = nullptr;
  std::vector<const Curve*> others_;
  std::vector<double> sizes_;
  std::vector<double> values_;
  Svg svg_;
};

}  // namespace

std::string curve_chart(const std::vector<Curve>& curves, Measure measure,
                        const std::string& note) {
  return curves.empty() ? "" : CurveChart(curves, measure).draw(note);
}

}  // namespace postcache::report
