#include "trace/read/detect.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "trace/read/column_names.h"
#include "trace/read/encoding.h"
#include "trace/read/limits.h"
#include "trace/read/sample.h"

namespace postcache {
namespace {

// Bad lines are slow to read, so a short sample weeds the formats out before the long one.
constexpr size_t kShortSampleRows = 12;
constexpr size_t kBinarySampleBytes = 48 << 10;

// One format's reading of a sample.
struct Attempt {
  const Format* format;
  std::vector<Request> requests;
  uint64_t good = 0;
  uint64_t bad = 0;
  std::string first_bad;
  std::string refusal;  // the Error that ended it
  bool fits = false;
  bool has_header = false;

  bool is_mostly_good() const { return good > 0 && good >= bad; }
};

Attempt attempt(const Format& format, Trial trial, const std::string& name, ReadOptions options) {
  Attempt result{&format};
  options.skip_bad = true;
  try {
    const auto reader = format.open(memory_input(trial.bytes, name), options);
    for_each_request(*reader, [&](const Request& request) { result.requests.push_back(request); });
    const FormatReader::Findings& findings = reader->findings();
    result.bad = findings.bad_records;
    result.good = result.requests.size() + findings.other_records + findings.annotations +
                  (reader->info().skipped_records - result.bad);
    result.first_bad = findings.first_bad;
    result.has_header = names_columns(findings.header);
    trial.requests = result.requests;
    result.fits = result.is_mostly_good() && !contradicts(findings.header, format) &&
                  (format.is_plausible == nullptr || format.is_plausible(trial));
  } catch (const Error& error) {
    result.refusal = error.what();
  }
  return result;
}

bool is_csv(const Attempt& attempt) { return std::string_view(attempt.format->name) == "csv"; }

// `csv` reads a named format that has a header too, but knows less of its times and devices.
bool reads_alike(const Attempt& named, const Attempt& other, bool is_whole_file) {
  if (!is_csv(other)) return is_whole_file && named.requests == other.requests;
  return std::equal(named.requests.begin(), named.requests.end(), other.requests.begin(),
                    other.requests.end(), [](const Request& a, const Request& b) {
                      return a.op == b.op && a.offset == b.offset && a.length == b.length;
                    });
}

// Of those that fit, the one with the fewest bad records; nullptr if none fits.
const Format* choose(std::vector<Attempt> attempts, bool is_whole_file, const std::string& name) {
  std::erase_if(attempts, [](const Attempt& a) { return !a.fits; });
  if (attempts.empty()) return nullptr;
  uint64_t fewest = UINT64_MAX;
  for (const Attempt& a : attempts) fewest = std::min(fewest, a.bad);
  std::erase_if(attempts, [fewest](const Attempt& a) { return a.bad > fewest; });
  const auto is_alike = [&](const Attempt& a) {
    return reads_alike(attempts[0], a, is_whole_file);
  };
  if (std::all_of(attempts.begin() + 1, attempts.end(), is_alike)) return attempts[0].format;
  std::vector<std::string> choices;
  choices.reserve(attempts.size());
  for (const Attempt& a : attempts) {
    choices.push_back(fmt::format("--format {} ({})", a.format->name, a.format->reading));
  }
  fail("{} is ambiguous: it fits formats that read it differently; choose {}", name,
       join(choices, " or "));
}

// Names the likeliest reason why no format fits.
[[noreturn]] void refuse_text(const TextSample& sample, const std::vector<Attempt>& attempts,
                              const std::string& name) {
  const Attempt* nearest = &attempts.front();
  for (const Attempt& a : attempts) {
    if (a.good > nearest->good || (nearest->good == 0 && is_csv(a) && a.has_header)) nearest = &a;
  }
  const std::vector<std::string> lines = split(sample.text, '\n');
  size_t line = 1;
  for (const std::string& text : lines) {
    if (text.size() > kMaxLineBytes && nearest->good == 0) {
      fail("{}, line {}: the line is longer than the limit of {} in {}", name, line,
           format_size(Bytes{kMaxLineBytes}), quote_found(text));
    }
    ++line;
  }
  if (sample.rows.empty()) fail("{} holds no requests: no line at its start has a number", name);
  for (size_t i = 0; i < sample.rows.size(); ++i) {
    for (const std::string& field : sample.rows[i]) {
      if (!looks_numeric(field) || lower_case(field).find("e+") == std::string::npos) continue;
      fail("{}, line {}: {} {}", name, sample.line_numbers[i], quote_found(field), kLostDigits);
    }
  }
  for (const Attempt& a : attempts) {
    if (!a.refusal.empty()) throw Error(a.refusal);
  }
  const std::string found =
      (nearest->good > 0 || is_csv(*nearest)) && nearest->bad > 0
          ? fmt::format("as {}, {}", nearest->format->name, nearest->first_bad)
          : fmt::format("line {} has {}", sample.line_numbers[0],
                        quote_found(lines.at(sample.line_numbers[0] - 1)));
  fail(
      "{} fits no known format ({}); name one with --format, or its columns with --columns, "
      "such as --columns time_us,op,sector,bytes",
      name, found);
}

const Format& detect_text(Lookahead& input, const ReadOptions& options) {
  const auto attempt_on = [&](const TextSample& sample, const Format* format) {
    return attempt(*format, {.bytes = sample.text, .rows = sample.rows}, input.name(), options);
  };
  const TextSample start = sample_text(input, kShortSampleRows);
  const TextSample sample = sample_text(input, kSampleRows);
  std::vector<Attempt> attempts;
  for (const bool weed : {true, false}) {
    attempts.clear();
    for (const Format* format : all_formats()) {
      if (format->is_binary || (weed && attempt_on(start, format).good == 0)) continue;
      attempts.push_back(attempt_on(sample, format));
    }
    if (const Format* chosen = choose(attempts, sample.is_whole_file, input.name())) return *chosen;
  }
  refuse_text(sample, attempts, input.name());
}

const Format& detect_binary(Lookahead& input) {
  const std::string_view start = input.peek(kBinarySampleBytes);
  for (const Format* format : all_formats()) {
    if (format->is_binary && format->is_plausible({.bytes = start})) return *format;
  }
  fail(
      "{} is neither text nor a known binary trace: it begins {}; if it is a trace, name its "
      "format with --format",
      input.name(), quote_found(start.substr(0, 16)));
}

}  // namespace

const Format& detect_format(Lookahead& input, const ReadOptions& options) {
  return is_text(input.peek(kBinarySampleBytes)) ? detect_text(input, options)
                                                 : detect_binary(input);
}

bool contradicts(const std::vector<std::string>& header, const Format& format) {
  const std::vector<std::string> columns = split(format.columns, ' ');
  if (header.size() != columns.size()) return false;
  return !std::equal(
      header.begin(), header.end(), columns.begin(),
      [](const auto& a, const auto& b) { return !column_named(a).contradicts(column_named(b)); });
}

}  // namespace postcache
