#include "report/multiples.h"

#include <algorithm>

namespace postcache::report {
namespace {

constexpr double kPanelGap = 14;
constexpr double kNameLine = 15;

// Where the second line of a name starts: at the last of its parameters that leaves the first
// within `room`. 0 for one line.
size_t name_break(std::string_view name, double room) {
  size_t at = 0;
  if (text_width(name) <= room) return at;
  for (size_t colon = name.find(':'); colon != name.npos; colon = name.find(':', colon + 1)) {
    if (text_width(name.substr(0, colon)) > room) break;
    at = colon;
  }
  return at;
}

}  // namespace

Multiples::Multiples(Svg& svg, const std::vector<std::string>& names, Point origin, size_t across,
                     double height, double below)
    : origin_(origin), across_(across), height_(height), below_(below) {
  const double room = panel(0).width + kPanelGap - 4;
  if (std::ranges::any_of(names, [&](const auto& name) { return name_break(name, room) != 0; })) {
    heading_ += kNameLine;
  }
  for (size_t i = 0; i < names.size(); ++i) {
    const Box box = panel(i);
    const size_t at = name_break(names[i], room);
    if (at != 0) svg.text({box.left, box.top - 10 - kNameLine}, names[i].substr(0, at));
    svg.text({box.left, box.top - 10}, names[i].substr(at), {.room = room});
    bottom_ = box.bottom() + below;
  }
}

Box Multiples::panel(size_t index) const {
  const double pitch = (kChartWidth - origin_.x) / static_cast<double>(across_);
  const size_t line = index / across_;
  return {origin_.x + pitch * static_cast<double>(index % across_),
          origin_.y + heading_ + (heading_ + height_ + below_) * static_cast<double>(line),
          pitch - kPanelGap, height_};
}

}  // namespace postcache::report
