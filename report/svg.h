#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace postcache::report {

inline constexpr double kChartWidth = 880;
inline constexpr double kFontSize = 12;

// Reads and writes differ in lightness too, for grey print and for colour-blind readers.
namespace colour {
inline constexpr const char* kInk = "#1c2024";
inline constexpr const char* kMuted = "#5c636b";
inline constexpr const char* kFaint = "#b4bac1";
inline constexpr const char* kGrid = "#e4e7ea";
inline constexpr const char* kRead = "#0072b2";
inline constexpr const char* kWrite = "#e69f00";
inline constexpr const char* kMarked = "#c44e00";
}  // namespace colour

struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  Point centre() const { return {left + width / 2, top + height / 2}; }
};

enum class Shape { circle, square, triangle, diamond, cross, plus, dashes };
enum class Anchor { start, middle, end };

struct TextStyle {
  Anchor anchor = Anchor::start;
  const char* colour = colour::kInk;
  bool bold = false;
  double room = kChartWidth;  // longer text loses its middle, and is whole in a tooltip
  bool upwards = false;
};

struct Key {
  std::string name;
  Shape shape;
  const char* colour;
};

// At least the width of `text` in Arial and its like, bold or not.
double text_width(std::string_view text);

// A drawing kChartWidth wide, which is the same in a page and in a file. It escapes all text.
class Svg {
 public:
  void rect(Box box, const char* fill);
  void frame(Box box);
  void polygon(const std::vector<Point>& corners, const char* fill);
  void line(Point from, Point to, const char* stroke, double width = 1, bool dashed = false);
  // `steps` is path data.
  void path(std::string_view steps, const char* stroke, double width = 1, bool dashed = false);
  void mark(Point at, Shape shape, const char* colour, double radius = 3.5);
  // `at.y` is the middle of the line.
  void text(Point at, std::string_view words, const TextStyle& style = {});
  // Keys from `at` rightwards, on as many lines as they need. Returns the y of the last.
  double legend(Point at, const std::vector<Key>& keys);
  // What is drawn until end_group() has its own origin and unit lengths.
  void begin_group(Point origin, Point unit);
  void end_group() { body_ += "</g>\n"; }

  // The drawing, with `note` in small print below `height`.
  std::string finish(double height, std::string_view title, std::string_view note);

 private:
  std::string body_;
};

std::string path_through(const std::vector<Point>& points);

}  // namespace postcache::report
