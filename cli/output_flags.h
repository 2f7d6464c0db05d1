#pragma once

#include <functional>
#include <string>

#include "base/json.h"
#include "cli/command.h"

namespace postcache {

// --json and --csv, and the printing that they choose between.
class OutputFlags {
 public:
  void declare(Command& command);

  // For output that may be large: only the form that was asked for is made.
  struct Forms {
    std::function<Json()> document;
    std::function<Json()> rows;
    std::function<std::string()> text;
  };
  void print(const Forms& forms) const;

  // Prints `document` as JSON, or `rows` (an array of objects) as CSV, or else `text`.
  void print(const Json& document, const Json& rows, const std::string& text) const;

  bool wants_text() const { return style_ == Style::text; }

 private:
  enum class Style { text, json, csv };
  Style style_ = Style::text;
};

}  // namespace postcache
