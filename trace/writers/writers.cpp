#include "trace/writers/writers.h"

#include <unistd.h>

#include "base/error.h"
#include "base/log.h"
#include "base/text.h"
#include "trace/pct/pct_writer.h"
#include "trace/writers/formats.h"

namespace postcache {
namespace {

struct WritableFormat {
  std::string name;
  std::vector<std::string> extensions;  // in lower case, besides the name
  bool binary;
  // Null for the native format, the only one that holds a TraceInfo.
  std::unique_ptr<TraceWriter> (*make)(OutputFile, const WriteOptions&);
  // For a trace with context, if the format can hold it.
  std::unique_ptr<TraceWriter> (*make_with_context)(OutputFile, const TraceInfo&) = nullptr;
};

const std::vector<WritableFormat>& writer_registry() {
  static const std::vector<WritableFormat> formats{
      {"pct", {}, true, nullptr},
      {"csv", {}, false, make_csv_writer, make_context_csv_writer},
      {"plain-csv", {}, false, make_csv_writer},
      {"sectors", {}, false, make_sectors_writer},
      {"fio", {"iolog"}, false, make_fio_writer},
      {"mqsim", {}, false, make_mqsim_writer},
      {"oracle-general", {"oraclegeneral", "oraclegeneral.bin"}, true, make_oracle_general_writer},
  };
  return formats;
}

const WritableFormat& format_to_write(const std::string& path, const std::string& name) {
  const bool bare = path.find('.', path.rfind('/') + 1) == std::string::npos;
  if (name.empty() && bare) return writer_registry().front();
  const auto has_extension = [lower = lower_case(path)](const std::string& extension) {
    return lower.ends_with("." + extension);
  };
  for (const WritableFormat& format : writer_registry()) {
    const auto& others = format.extensions;
    const bool by_extension =
        has_extension(format.name) || std::any_of(others.begin(), others.end(), has_extension);
    if (name.empty() ? by_extension : name == format.name) return format;
  }
  if (!name.empty()) {
    fail_usage("cannot write the format '{}'; {}", name, suggest_names(name, writable_formats()));
  }
  fail_usage("the name {} does not say which format to write; end it in .pct, or give --to {}",
             path, join(writable_formats(), "|"));
}

void refuse_compressed_name(const std::string& path) {
  for (const char* extension : {".gz", ".xz", ".lzma", ".zst"}) {
    if (!lower_case(path).ends_with(extension)) continue;
    fail_usage(
        "{} would not be compressed as its name says; write to - and pipe that to the "
        "compressor",
        path);
  }
}

}  // namespace

std::vector<std::string> writable_formats() {
  std::vector<std::string> names;
  for (const WritableFormat& format : writer_registry()) names.push_back(format.name);
  return names;
}

std::unique_ptr<TraceWriter> create_trace(const std::string& path, const WriteOptions& options,
                                          const TraceInfo& info) {
  refuse_compressed_name(path);
  const WritableFormat& format = format_to_write(path, options.format);
  OutputFile file(path);
  if (format.binary && isatty(file.fd().get()) != 0) {
    fail_usage("{} is a binary format and the output is a terminal; name a file, or give --to csv",
               format.name);
  }
  if (format.make == nullptr) return std::make_unique<PctWriter>(std::move(file), info);
  if (info.has_context && format.make_with_context != nullptr) {
    return format.make_with_context(std::move(file), info);
  }
  return format.make(std::move(file), options);
}

uint64_t copy_trace(TraceReader& reader, TraceWriter& writer, uint64_t expected) {
  uint64_t copied = 0;
  {
    Progress progress;
    for (auto batch = reader.next(); !batch.empty(); batch = reader.next()) {
      writer.write_with_context(batch, reader.context());
      copied += batch.size();
      progress.show(
          format_count(copied) + " requests",
          expected > 0 ? static_cast<double>(copied) / static_cast<double>(expected) : -1);
    }
  }
  if (reader.info().has_context) writer.write_with_context({}, reader.context());
  writer.finish(reader.info());
  return copied;
}

}  // namespace postcache
