#pragma once

#include <variant>

namespace postcache {

// Calls the one of `handlers` that takes what `value` holds. An alternative that none of them takes
// fails to compile.
template <class Variant, class... Handlers>
auto match(const Variant& value, Handlers... handlers) {
  struct All : Handlers... {
    using Handlers::operator()...;
  };
  return std::visit(All{handlers...}, value);
}

}  // namespace postcache
