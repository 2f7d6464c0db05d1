#include "trace/read/csv_layout.h"

#include <algorithm>
#include <charconv>

#include "base/error.h"
#include "base/text.h"

namespace postcache {
namespace {

class LayoutSettler {
 public:
  LayoutSettler(const Row& names, const std::vector<Row>& rows, FormatReader& reader)
      : names_(names), rows_(rows), reader_(reader), flags_(reader.options().csv) {}

  CsvLayout settle() {
    name_columns();
    settle_sizes();
    settle_time();
    settle_op();
    layout_.numbered_files = is_numbered(Role::file, UINT32_MAX);
    layout_.numbered_devices = is_numbered(Role::device, UINT16_MAX);
    reader_.remark(describe());
    return layout_;
  }

 private:
  using Role = Column::Role;

  bool named_by_flag() const { return !flags_.columns.empty(); }

  Column* find(Role role) {
    for (Column& column : layout_.columns) {
      if (column.role == role) return &column;
    }
    return nullptr;
  }

  std::vector<std::string_view> texts(Role role) {
    std::vector<std::string_view> found;
    if (find(role) == nullptr) return found;
    const size_t index = find(role) - layout_.columns.data();
    for (const Row& row : rows_) {
      if (index < row.size() && !row[index].empty()) found.emplace_back(row[index]);
    }
    return found;
  }

  std::vector<uint64_t> numbers(Role role) {
    std::vector<uint64_t> found;
    for (const std::string_view text : texts(role)) {
      uint64_t value = 0;
      const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
      if (error == std::errc() && (end == text.end() || std::string_view(end, text.end()) == ".0"))
        found.push_back(value);
    }
    return found;
  }

  static size_t multiples(const std::vector<uint64_t>& values, uint64_t of) {
    return std::count_if(values.begin(), values.end(), [of](uint64_t n) { return n % of == 0; });
  }

  [[noreturn]] void refuse_names(std::string_view why) const {
    constexpr const char* kHow =
        "each as time, op, offset, length, file, device or flags, or - to ignore it";
    if (named_by_flag()) fail_usage("--columns {}; name {}", why, kHow);
    fail("{}: its header {} {}; name the columns with --columns, {}", reader_.name(),
         quote_found(join(names_, ",")), why, kHow);
  }

  [[noreturn]] void refuse_unit(std::string_view what, std::string_view choices) const {
    fail("{} is ambiguous: its {}; choose {}", reader_.name(), what, choices);
  }

  void name_columns() {
    bool any_unknown = false;
    const bool with_context = reader_.info().has_context && names_context(names_);
    for (const std::string& name : names_) {
      Column column = column_named(name);
      if (with_context && column.role == Role::other) column = context_column_named(name);
      // "pages" is the page in WATT's files, but after an offset it is a count.
      if (lower_case(name) == "pages" && find(Role::offset) != nullptr) column.role = Role::length;
      if (column.role != Role::other && find(column.role) != nullptr) {
        refuse_names(fmt::format("has two columns like {}", quote_found(name)));
      }
      if (column.role == Role::other && name != "-" && name != "_" && !name.empty()) {
        if (named_by_flag())
          refuse_names(fmt::format("has the unknown name {}", quote_found(name)));
        any_unknown = true;
      }
      layout_.columns.push_back(column);
    }
    if (find(Role::offset) == nullptr) refuse_names("has no offset");
    if (any_unknown && find(Role::op) == nullptr) refuse_names("has no op, unless by another name");
    if (any_unknown && find(Role::length) == nullptr && find(Role::offset)->unit != Column::kPage) {
      refuse_names("has no length, unless by another name");
    }
  }

  // Columns that say no unit are in bytes, unless their numbers are those of sectors.
  void doubt_bytes(const Column& offset, const Column& length) {
    const Column* time = find(Role::time);
    const bool is_our_own = time != nullptr && time->unit == 1;
    if (named_by_flag() || is_our_own || offset.unit != Column::kUnsaid) return;
    const std::vector<uint64_t> lengths = numbers(Role::length);
    const std::vector<uint64_t> offsets = numbers(Role::offset);
    const auto is_like_sectors = [](const std::vector<uint64_t>& values) {
      return multiples(values, 8) == values.size() && 2 * multiples(values, 512) < values.size();
    };
    constexpr size_t kEnoughRows = 16;
    if (length.unit == Column::kUnsaid && is_like_sectors(lengths)) {
      refuse_unit("offsets and lengths may be in bytes or in sectors",
                  "--offset-unit and --length-unit, each bytes or sectors");
    }
    const bool whole_sectors =
        length.unit == kSectorSize.count || multiples(lengths, 512) == lengths.size();
    if (whole_sectors && offsets.size() >= kEnoughRows &&
        2 * multiples(offsets, 512) < offsets.size()) {
      refuse_unit("offsets may be in bytes or in sectors",
                  "--offset-unit bytes or --offset-unit sectors");
    }
  }

  void settle_sizes() {
    const auto apply = [this](Column& column, std::optional<Bytes> flag) {
      if (flag) column.unit = *flag == Bytes{0} ? Column::kPage : flag->count;
      if (column.unit == Column::kPage) column.unit = reader_.options().page_size.count;
    };
    Column& offset = *find(Role::offset);
    Column* length = find(Role::length);
    apply(offset, flags_.offset_unit);
    if (length != nullptr) {
      apply(*length, flags_.length_unit);
      doubt_bytes(offset, *length);
    }
    if (offset.unit == Column::kBlock) {
      refuse_unit("offsets are in blocks of no stated size",
                  "--offset-unit sectors, pages or a size");
    }
    if (offset.unit == Column::kUnsaid) offset.unit = 1;
    layout_.default_length = Bytes{offset.unit};
    if (length == nullptr) return;
    if (length->unit == Column::kBlock && offset.unit > 1) length->unit = offset.unit;
    const std::vector<uint64_t> lengths = numbers(Role::length);
    if (length->unit == Column::kUnsaid &&
        (offset.unit == 1 || 10 * multiples(lengths, 512) >= 9 * lengths.size())) {
      length->unit = 1;
    }
    if (length->unit == Column::kUnsaid || length->unit == Column::kBlock) {
      refuse_unit("lengths have no stated unit", "--length-unit bytes, sectors or pages");
    }
  }

  // A wrong unit of time changes no count, so this guesses, and says so.
  void settle_time() {
    Column* time = find(Role::time);
    if (time == nullptr) return;
    time->unit = flags_.time_unit_ns.value_or(time->unit);
    if (time->unit != Column::kUnsaid) return;
    const bool has_fractions = 2 * numbers(Role::time).size() < texts(Role::time).size();
    time->unit = has_fractions ? 1'000'000'000 : 1;
    reader_.remark(
        fmt::format("its times have no stated unit and are taken as {}; --time-unit says otherwise",
                    has_fractions ? "seconds" : "nanoseconds"));
  }

  void settle_op() {
    const Column* op = find(Role::op);
    if (op == nullptr) return;
    layout_.write_code = lower_case(flags_.write_op);
    if (layout_.write_code.empty() && op->one_is_write)
      layout_.write_code = *op->one_is_write ? "1" : "0";
    if (layout_.write_code.empty() && 2 * numbers(Role::op).size() > texts(Role::op).size()) {
      refuse_unit("ops are numbers, and 0 may be a read or a write",
                  "--write-op 1 or --write-op 0");
    }
  }

  bool is_numbered(Role role, uint64_t most) {
    const std::vector<uint64_t> values = numbers(role);
    const std::vector<std::string_view> all = texts(role);
    const auto is_name = [](std::string_view text) {
      return !looks_numeric(text) || text.find(':') != std::string_view::npos;
    };
    return 2 * static_cast<size_t>(std::count_if(all.begin(), all.end(), is_name)) <= all.size() &&
           std::all_of(values.begin(), values.end(), [most](uint64_t n) { return n <= most; });
  }

  std::string describe() {
    constexpr const char* kRoles[] = {"ignored", "time",      "op",
                                      "offset",  "length",    "file",
                                      "device",  "flags",     "offset in the file",
                                      "thread",  "open file", "origin flags",
                                      "values"};
    std::vector<std::string> parts;
    for (const Column& column : layout_.columns) {
      std::string& part = parts.emplace_back(kRoles[static_cast<int>(column.role)]);
      if (column.unit != Column::kUnsaid) {
        part += fmt::format(" ({})", column.role == Role::time ? format_count(column.unit) + " ns"
                                                               : format_size(Bytes{column.unit}));
      }
      if (column.role == Role::op && !layout_.write_code.empty()) {
        part += fmt::format(" ({} is write)", layout_.write_code);
      }
    }
    return "its columns are " + join(parts) + (find(Role::op) == nullptr ? "; all are reads" : "");
  }

  const Row& names_;
  const std::vector<Row>& rows_;
  FormatReader& reader_;
  const CsvOptions& flags_;
  CsvLayout layout_;
};

}  // namespace

CsvLayout settle_csv_layout(const Row& names, const std::vector<Row>& rows, FormatReader& reader) {
  return LayoutSettler(names, rows, reader).settle();
}

}  // namespace postcache
