// Any table whose columns a header or --columns names, and what `convert --to csv` writes.

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "trace/flag_names.h"
#include "trace/formats/format.h"
#include "trace/read/csv_layout.h"
#include "trace/read/text_reader.h"

namespace postcache {
namespace {

struct CsvParser : TextParser {
  static constexpr Splitting kSplitting = Splitting::columns;
  static constexpr bool kLooksAhead = true;
  using Role = Column::Role;

  CsvParser(FormatReader& owner, const TextSample& sample)
      : TextParser(owner), rows(sample.rows), names(owner.options().csv.columns) {
    if (!names.empty()) settle();
  }

  bool take_heading(const Fields& line) {
    const auto& words = line.all();
    if (std::any_of(words.begin(), words.end(), looks_like_value)) return false;
    const auto is_offset = [](std::string_view word) {
      return column_named(word).role == Role::offset;
    };
    // The last such line, since a title may be "Block trace".
    if (layout.columns.empty() && std::any_of(words.begin(), words.end(), is_offset)) {
      names.assign(words.begin(), words.end());
    }
    return true;
  }

  void settle() {
    layout = settle_csv_layout(names, std::exchange(rows, {}), reader);
    if (layout.write_code == "0" || layout.write_code == "false") read_code = "1";
    if (layout.write_code == "1" || layout.write_code == "true") read_code = "0";
  }

  template <class F>
  bool parse(F& fields, Request& request) {
    if constexpr (F::kTolerant) {
      if (names.empty()) throw BadRecord("neither a header nor --columns names an offset column");
      if (layout.columns.empty()) settle();
    }
    std::string_view file;
    std::string_view device;
    request.length = layout.default_length;
    for (const Column& column : layout.columns) {
      switch (column.role) {
        case Role::time:
          request.time_ns = fields.decimal("time", column.unit);
          break;
        case Role::op:
          request.op = parse_op(fields);
          break;
        case Role::offset:
          request.offset = Bytes{fields.number("offset", column.unit)};
          break;
        case Role::length:
          request.length = Bytes{fields.number("length", column.unit)};
          break;
        case Role::file:
          if (layout.numbered_files) {
            request.file = file_number(fields);
          } else {
            file = fields.optional_word();
          }
          break;
        case Role::device:
          if (layout.numbered_devices) {
            request.device = device_number(fields, "device");
          } else {
            device = fields.word("device");
          }
          break;
        case Role::flags:
          request.flags = parse_flags(fields);
          break;
        case Role::other:
          fields.optional_word();
          break;
      }
    }
    if (!fields.end()) return false;
    if (!file.empty()) request.file = named_file(file);
    if (!device.empty()) request.device = reader.named_device(device);
    return true;
  }

  // Every kind needs a word here, and a line in parse_op(), since the csv writer writes all.
  static bool is_word_for(std::string_view text, Op op) {
    switch (op) {
      case Op::read:
        return is_word(text, "read") || is_word(text, "r");
      case Op::write:
        return is_word(text, "write") || is_word(text, "w");
      case Op::sync:
        return is_word(text, "sync") || is_word(text, "fsync") || is_word(text, "flush");
      case Op::discard:
        return is_word(text, "discard") || is_word(text, "trim");
    }
    return false;
  }

  template <class F>
  Op parse_op(F& fields) {
    if (read_code == "0" || read_code == "1")
      return fields.bit("op") == (read_code == "0") ? Op::write : Op::read;
    const std::string_view text = fields.word("op");
    if (!layout.write_code.empty() && is_word(text, layout.write_code)) return Op::write;
    if (is_word_for(text, Op::read)) return Op::read;
    if (is_word_for(text, Op::write)) return Op::write;
    if (is_word_for(text, Op::sync)) return Op::sync;
    if (is_word_for(text, Op::discard)) return Op::discard;
    if (F::kTolerant && !layout.write_code.empty() && read_code.empty()) {
      read_code = lower_case(text);
      reader.remark(fmt::format("the op {} is taken as a read", quote_found(text)));
    }
    fields.require(is_word(text, read_code), "op",
                   "is not read, write, sync or discard, and --write-op does not explain it");
    return Op::read;
  }

  template <class F>
  static FileId file_number(F& fields) {
    const uint64_t number = fields.number("file");
    fields.require(number <= UINT32_MAX, "file", "is too large");
    return static_cast<FileId>(number);
  }

  template <class F>
  static uint8_t parse_flags(F& fields) {
    uint8_t flags = 0;
    for (std::string_view text = fields.optional_word(); !text.empty();) {
      const std::string_view name = text.substr(0, text.find('+'));
      const auto is_name = [name](std::string_view known) { return is_word(name, known); };
      const size_t bit =
          std::find_if(kFlagNames.begin(), kFlagNames.end(), is_name) - kFlagNames.begin();
      fields.require(bit < kFlagNames.size(), "flags",
                     "are not of direct, mapped, synthetic, metadata and no-flush, joined by +");
      flags |= static_cast<uint8_t>(1U << bit);
      text.remove_prefix(std::min(text.size(), name.size() + 1));
    }
    return flags;
  }

  FileId named_file(std::string_view name) {
    const auto found = files.find(name);
    if (found != files.end()) return found->second;
    return files.emplace(name, static_cast<FileId>(files.size() + 1)).first->second;
  }

  std::vector<Row> rows;  // until the layout is settled
  Row names;
  CsvLayout layout;
  std::string read_code;
  std::map<std::string, FileId, std::less<>> files;
};

}  // namespace

extern const Format kCsvFormat = {
    .name = "csv",
    .open = open_text<CsvParser>,
    .reading = "a table with named columns",
};

}  // namespace postcache
