#pragma once

#include <memory>

#include "trace/input.h"
#include "trace/reader.h"

namespace postcache {

class NativeReader : public TraceReader {
 public:
  virtual TraceInfo& edit_info() = 0;
};

// Reads the native format. Damage or a missing end is an Error; with `salvage` the trace ends
// there instead, with a warning and the detail "salvaged".
std::unique_ptr<NativeReader> make_pct_reader(std::unique_ptr<Input> input, bool salvage);

}  // namespace postcache
