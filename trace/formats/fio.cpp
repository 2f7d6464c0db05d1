// fio's iolog: "FILE ACTION [OFFSET LENGTH]", in version 3 after a time. Each file is a device.

#include "base/error.h"
#include "trace/formats/format.h"
#include "trace/read/text_reader.h"

namespace postcache {
namespace {

struct FioParser : TextParser {
  static constexpr Splitting kSplitting = Splitting::blanks;
  using TextParser::TextParser;

  bool take_heading(const Fields& line) {
    const auto& words = line.all();
    if (words.size() != 4 || !is_word(words[0], "fio") || !is_word(words[3], "iolog")) return false;
    if (words[2] != "2" && words[2] != "3") {
      fail("{} is a fio iolog of version {}, and only 2 and 3 can be read", reader.name(),
           quote_found(words[2]));
    }
    version = words[2][0] - '0';
    return true;
  }

  template <class F>
  bool parse(F& fields, Request& request) {
    if constexpr (F::kTolerant) {
      if (version == 0)
        throw BadRecord(
            "no line 'fio version 2 iolog' or 'fio version 3 iolog' precedes the record");
    }
    request.time_ns = version == 3 ? fields.number("time", 1000) : waited_ns;
    const std::string_view file = fields.word("file");
    const std::string_view action = fields.word("action");
    const std::optional<Op> op = op_of(action);
    if (!op) return parse_other(fields, action);
    request.op = *op;
    request.offset = Bytes{fields.number("offset")};
    request.length = Bytes{fields.number("length")};
    if (!fields.end()) return false;
    // fio syncs the whole file, whatever it logs.
    drop_range_of_sync(request);
    request.device = reader.named_device(file);
    return true;
  }

  template <class F>
  bool parse_other(F& fields, std::string_view action) {
    uint64_t wait_ns = 0;
    if (is_word(action, "wait")) {
      wait_ns = fields.number("wait", 1000);
      fields.require(wait_ns <= UINT64_MAX - waited_ns, "wait", "is too large");
      if (fields.more()) fields.number("length");
    } else {
      fields.require(is_word(action, "add") || is_word(action, "open") || is_word(action, "close"),
                     "action", "is not one of fio's");
    }
    if (!fields.end()) return false;
    waited_ns += wait_ns;
    reader.pass_over();
    return false;
  }

  static std::optional<Op> op_of(std::string_view action) {
    if (is_word(action, "read")) return Op::read;
    if (is_word(action, "write")) return Op::write;
    if (is_word(action, "trim")) return Op::discard;
    if (is_word(action, "sync") || is_word(action, "datasync") ||
        is_word(action, "sync_file_range")) {
      return Op::sync;
    }
    return std::nullopt;
  }

  int version = 0;
  uint64_t waited_ns = 0;
};

}  // namespace

extern const Format kFioFormat = {
    .name = "fio",
    .open = open_text<FioParser>,
    .reading = "an iolog, in bytes and microseconds, with each file as a device",
};

}  // namespace postcache
