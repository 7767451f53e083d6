#pragma once

#include <typeinfo>

#include "warpline/errors.hpp"

namespace warpline::detail {

/// The type of a model's read-only data, so that `finish` cannot read it as another.
struct DataType {
  const std::type_info* identity;
  void (*throw_pointer)(const void* data);

  template <class Data>
  static DataType of() {
    // NOLINTNEXTLINE(misc-throw-by-value-catch-by-reference)
    return {&typeid(Data), [](const void* data) { throw static_cast<const Data*>(data); }};
  }

  template <class Wanted>
  const Wanted& cast(const void* data) const {
    if (*identity == typeid(Wanted)) return *static_cast<const Wanted*>(data);
    try {
      throw_pointer(data);          // only a catch can find a base class at run time
    } catch (const Wanted* base) {  // NOLINT(misc-throw-by-value-catch-by-reference)
      return *base;
    } catch (const void*) {  // NOLINT(misc-throw-by-value-catch-by-reference)
    }
    throw ModelError("asked for the data as a ", full_name(typeid(Wanted)), ", but it is a ", full_name(*identity));
  }
};

}  // namespace warpline::detail
