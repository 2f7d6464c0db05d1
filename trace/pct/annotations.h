#pragma once

// An annotations chunk before compression.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/context.h"

namespace postcache::pct {

// REQUIRES: there are 1 to kMaxChunkAnnotations of them, in order of position.
std::string encode_annotations(std::span<const Annotation> annotations);

// Adds a payload's annotations to those that came since the last requests chunk. Returns false,
// and adds none, if the payload is malformed or their positions go back.
bool decode_annotations(std::string_view payload, std::vector<Annotation>& annotations);

}  // namespace postcache::pct
