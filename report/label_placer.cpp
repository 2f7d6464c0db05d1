#include "report/label_placer.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace postcache::report {
namespace {

constexpr double kLabelHeight = kFontSize + 3;
constexpr double kNearestLabel = 8;
constexpr int kLabelRings = 30;
constexpr int kLabelDirections = 16;
// A label goes this much farther, in pixels, to spare one crossing of a label and a leader.
constexpr double kCrossingPrice = 25;

bool boxes_meet(const Box& a, const Box& b) {
  return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height &&
         b.top < a.top + a.height;
}

bool is_inside(Point point, const Box& box) { return boxes_meet({point.x, point.y, 0, 0}, box); }

Box grown(const Box& box, double by) {
  return {box.left - by, box.top - by, box.width + 2 * by, box.height + 2 * by};
}

std::vector<Point> dots_between(Point from, Point to) {
  const int count = 1 + static_cast<int>(std::hypot(to.x - from.x, to.y - from.y) / 10);
  std::vector<Point> dots;
  for (int i = 1; i <= count; ++i) {
    dots.push_back({from.x + (to.x - from.x) * i / count, from.y + (to.y - from.y) * i / count});
  }
  return dots;
}

}  // namespace

LabelPlacer::LabelPlacer(Box area, const std::vector<Point>& points) : area_(area) {
  for (const Point& point : points) points_.push_back(grown({point.x, point.y, 0, 0}, 5));
}

bool LabelPlacer::is_free(const Box& box) const {
  const auto meets = [&](const Box& other) { return boxes_meet(box, other); };
  return is_inside({box.left, box.top}, area_) && is_inside({box.right(), box.bottom()}, area_) &&
         std::ranges::none_of(labels_, meets) && std::ranges::none_of(points_, meets);
}

double LabelPlacer::crossings(Point point, Point end, const Box& box) const {
  double count = 0;
  for (const Point dot : leader_dots_) count += is_inside(dot, box) ? 1 : 0;
  for (const Point dot : dots_between(point, end)) {
    for (const Box& label : labels_) count += is_inside(dot, label) ? 1 : 0;
  }
  return count;
}

std::optional<LabelPlacer::Place> LabelPlacer::place(Point point, double width) {
  std::optional<Place> best;
  double best_price = HUGE_VAL;
  for (int ring = 0; ring < kLabelRings && 12 * ring < best_price; ++ring) {
    const double distance = kNearestLabel + 12 * ring;
    for (int turn = 0; turn < kLabelDirections; ++turn) {
      const double angle = 2 * std::numbers::pi * turn / kLabelDirections;
      const Point way{std::cos(angle), -std::sin(angle)};
      const Point end{point.x + way.x * distance, point.y + way.y * distance};
      const Box box{end.x + (std::clamp(way.x * 3, -1.0, 1.0) - 1) * width / 2,
                    end.y + (std::clamp(way.y * 1.2, -1.0, 1.0) - 1) * kLabelHeight / 2, width,
                    kLabelHeight};
      if (!is_free(box)) continue;
      const auto is_near = [&](const Box& other) { return boxes_meet(grown(box, 8), other); };
      const bool is_plain = ring == 0 && std::ranges::count_if(points_, is_near) == 1;
      // Beside another point, a label needs a leader, and that needs room to be seen.
      if (ring == 0 && !is_plain) continue;
      const double price =
          12 * ring + 5 * std::abs(way.y) + kCrossingPrice * crossings(point, end, box);
      if (price >= best_price) continue;
      best_price = price;
      best = Place{box, is_plain ? std::nullopt : std::optional(end)};
    }
  }
  if (!best) return best;
  labels_.push_back(best->box);
  if (best->leader) {
    std::ranges::copy(dots_between(point, *best->leader), std::back_inserter(leader_dots_));
  }
  return best;
}

}  // namespace postcache::report
