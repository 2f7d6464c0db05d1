// Any bytes through decompression, decoding, detection and every reader.

#include <algorithm>

#include "tests/fuzz/fuzz.h"
#include "trace/annotation_fields.h"
#include "trace/read/limits.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace postcache;
  test::FuzzCase input(data, size);
  // A few compressed bytes can hold a great many requests.
  input.options.selection.limit = 100'000;
  // So that the state of a part that is left out has to be worked out.
  input.options.selection.skip = size % 3;
  if (const auto trace = test::try_reading(input.bytes, input.options)) {
    test::require(!trace->requests.empty(), "an empty trace is refused");
    test::require(std::all_of(trace->requests.begin(), trace->requests.end(), is_within_limits),
                  "every request is within the limits");
    test::require(trace->origins.size() == (trace->info.has_context ? trace->requests.size() : 0),
                  "a trace with context has an origin for each request");
    for (const Annotation& annotation : trace->annotations) {
      test::require(annotation_from(fields_of(annotation)).has_value(),
                    "every annotation is within the limits");
    }
  }
  return 0;
}
