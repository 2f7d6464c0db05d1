#pragma once

// The words and tables of a comparison's guidance, which the terminal and the report both show.

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "results/results.h"

namespace postcache {

// All text in it is printable.
struct Section {
  struct Paragraph {
    std::string text;
  };
  struct Change {
    std::string what;
    std::string effect;
    std::string how;  // to be typed as it stands
  };
  // The first column holds names, and the others figures.
  struct Grid {
    std::vector<std::string> headings;
    std::vector<std::vector<std::string>> rows;
    std::string legend;
  };

  std::string heading;
  std::vector<std::variant<Paragraph, Change, Grid>> blocks;
};

inline constexpr const char* kFirstQuestion = "Which policy is fastest?";

// Each of these REQUIRES that the results have guidance, and a row for its baseline.

// What the short list is, and where the baseline stands in it.
std::string baseline_text(const Results& results);
// Those that follow the first question. `paths` name the files that the results do not.
std::vector<Section> later_sections(const Results& results,
                                    const std::map<FileId, std::string>& paths = {});
Section survey_section(const Results& results);

// Says that only this share of each stream was timed.
std::string excerpts_text(double timed_share);

}  // namespace postcache
