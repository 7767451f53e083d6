#include "datatypes.hpp"

#include <algorithm>
#include <cstdint>

#include "job.hpp"

namespace virtual_cluster {
namespace {

/// Calls `visit` with a value of the C++ type that stands for the datatype.
template <class Visit>
auto visit_basic_type(MPI_Datatype type, const Visit& visit) {
  const auto is = [&](auto... candidates) { return ((type == candidates) || ...); };
  if (is(MPI_BYTE, MPI_CHAR, MPI_UNSIGNED_CHAR, MPI_UINT8_T, MPI_C_BOOL)) return visit(std::uint8_t{});
  if (is(MPI_INT, MPI_INT32_T)) return visit(std::int32_t{});
  if (is(MPI_UNSIGNED, MPI_UINT32_T)) return visit(std::uint32_t{});
  if (is(MPI_LONG, MPI_LONG_LONG, MPI_INT64_T)) return visit(std::int64_t{});
  if (is(MPI_UNSIGNED_LONG, MPI_UNSIGNED_LONG_LONG, MPI_UINT64_T)) return visit(std::uint64_t{});
  if (is(MPI_FLOAT)) return visit(float{});
  if (is(MPI_DOUBLE)) return visit(double{});
  fail("the only datatypes here are bytes, integers of 32 and 64 bits, float, double, and structs of those");
}

template <class T>
T apply_basic_operation(MPI_Op operation, T left, T right) {
  if (operation == MPI_SUM) return left + right;
  if (operation == MPI_MIN) return std::min(left, right);
  if (operation == MPI_MAX) return std::max(left, right);
  if constexpr (std::is_integral_v<T>) {
    if (operation == MPI_BOR) return left | right;
    if (operation == MPI_LOR) return left != 0 || right != 0;
    if (operation == MPI_LAND) return left != 0 && right != 0;
  }
  fail("the only reductions here are MPI_SUM, MIN, MAX, the program's own, and for integers BOR, LOR and LAND");
}

/// Open MPI's handles are pointers, so a fresh address differs from every other handle.
template <class Handle>
Handle unique_handle() {
  return reinterpret_cast<Handle>(new char);
}

}  // namespace

Datatypes::Layout Datatypes::layout(MPI_Datatype type) const {
  if (const auto found = structs_.find(type); found != structs_.end()) return found->second;
  return visit_basic_type(type, []<class T>(T) { return Layout{sizeof(T), alignof(T)}; });
}

std::size_t Datatypes::bytes(int count, MPI_Datatype type) const {
  if (count < 0) fail("an MPI call was given the count " + std::to_string(count));
  const auto [size, alignment] = layout(type);
  const std::size_t stride = (size + alignment - 1) / alignment * alignment;
  return count == 0 ? 0 : (count - 1) * stride + size;
}

void Datatypes::combine(void* from, void* into, int count, MPI_Datatype type, MPI_Op operation) const {
  if (const auto own = operations_.find(operation); own != operations_.end())
    return own->second(from, into, &count, &type);
  visit_basic_type(type, [&]<class T>(T) {
    T* results = static_cast<T*>(into);
    std::transform(results, results + count, static_cast<const T*>(from), results,
                   [&](T left, T right) { return apply_basic_operation(operation, left, right); });
  });
}

MPI_Datatype Datatypes::add_struct(int members, const int* lengths, const MPI_Aint* offsets,
                                   const MPI_Datatype* types) {
  Layout whole;
  for (int member = 0; member < members; ++member) {
    whole.size = std::max(whole.size, offsets[member] + bytes(lengths[member], types[member]));
    whole.alignment = std::max(whole.alignment, layout(types[member]).alignment);
  }
  return structs_.emplace(unique_handle<MPI_Datatype>(), whole).first->first;
}

MPI_Op Datatypes::add_operation(MPI_User_function* function) {
  return operations_.emplace(unique_handle<MPI_Op>(), function).first->first;
}

}  // namespace virtual_cluster
