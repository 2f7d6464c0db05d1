// CloudPhysics's virtual-disk traces, as libCacheSim has them in CSV.

#include "trace/formats/format.h"
#include "trace/read/text_reader.h"

namespace postcache {
namespace {

struct CloudPhysicsParser : TextParser {
  using TextParser::TextParser;

  template <class F>
  bool parse(F& fields, Request& request) {
    fields.unused_number("version");
    request.time_ns = fields.number("time", 1'000'000'000);
    const std::string_view code = fields.word("op");
    const std::optional<Op> op = scsi_op(code);
    fields.require(op.has_value(), "op", "is not a SCSI read, write or flush, such as 28 or 2a");
    request.op = op.value_or(Op::read);
    request.length = Bytes{fields.number("size")};
    request.offset = Bytes{fields.number("lbn", kSectorSize.count)};
    drop_range_of_sync(request);
    return fields.end();
  }

  // Each command comes in lengths of 6, 10, 12 and 16 bytes, told apart by the first digit.
  static std::optional<Op> scsi_op(std::string_view code) {
    if (code.size() == 4 && is_word(code.substr(0, 2), "0x")) code.remove_prefix(2);
    if (code.empty() || code.size() > 2) return std::nullopt;
    if (code == "35" || code == "91") return Op::sync;
    const int group = code.size() == 2 ? code[0] | 0x20 : '0';
    if (group != '2' && group != '0' && group != '8' && group != 'a') return std::nullopt;
    if (code.back() == '8') return Op::read;
    if ((code.back() | 0x20) == 'a') return Op::write;
    return std::nullopt;
  }
};

bool has_one_version(const Trial& trial) {
  const auto is_versioned = [](const auto& row) {
    return row[0] == "1" || row[0] == "2" || row[0] == "1.0" || row[0] == "2.0";
  };
  const auto has_code = [](const auto& row) { return row.size() > 2 && row[2].size() > 1; };
  return trial.share_of_rows(is_versioned) >= 0.5 && trial.share_of_rows(has_code) >= 0.5;
}

}  // namespace

extern const Format kCloudPhysicsFormat = {
    .name = "cloudphysics",
    .open = open_text<CloudPhysicsParser>,
    .reading = "version, seconds, SCSI op, size in bytes, first sector",
    .columns = "version time op length_bytes sector",
    .is_plausible = has_one_version,
};

}  // namespace postcache
