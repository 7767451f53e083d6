#pragma once

// cmake/container-checks.cmake adds assertions to libstdc++'s headers, and they call these functions. Those headers
// include this one, so it can include none of them.

namespace std {
template <class>
class allocator;
}
namespace __gnu_cxx {
template <class, class>
class __normal_iterator;
}

/// Leaves a speculative handler, so that its event waits until it is safe. Null where the engine is not linked.
extern "C" [[gnu::weak]] void warpline_wait_until_safe() noexcept;

namespace warpline::detail {

using ElementCount = decltype(sizeof 0);

[[gnu::always_inline]] inline void wait_until_safe() noexcept {
  if (warpline_wait_until_safe != nullptr) warpline_wait_until_safe();
}

/// False where a range in an array runs backwards, as from `begin() + 1` to `end()` of an empty vector.
template <class First, class Last>
constexpr bool is_range(const First& /*first*/, const Last& /*last*/) {
  return true;
}
template <class Element>
constexpr bool is_range(Element* const& first, Element* const& last) {
  return first <= last;
}
template <class Element, class Container>
constexpr bool is_range(const __gnu_cxx::__normal_iterator<Element*, Container>& first,
                        const __gnu_cxx::__normal_iterator<Element*, Container>& last) {
  return first.base() <= last.base();
}

template <class Iterator>
constexpr bool reaches(Iterator first, const Iterator& last, const Iterator& end) {
  while (first != last && first != end) ++first;
  return first == last;
}

/// The node of `end()` is red, and is the parent of the root, which is its parent.
template <class Node>
constexpr bool is_end_of_tree(const Node& node) {
  return !node->_M_color && (!node->_M_parent || node->_M_parent->_M_parent == node);
}

// A vector's iterator does not know where its vector ends, so `*end()` cannot be caught. It is made harmless instead:
// there is always memory at `end()`, and it holds no stale pointer that an assignment would follow or free.

/// Set for runs that speculate, if the allocator does not mind a wrong size in `operator delete`.
inline constinit bool vectors_get_spare = false;
inline constexpr ElementCount largest_spare = 256;

template <class Element>
inline constexpr bool may_hold_pointers = !__is_trivially_copyable(Element) && sizeof(Element) <= largest_spare;

/// Null where the vector is to allocate as usual.
template <class Allocator, class Pointer>
constexpr Pointer allocate_with_spare(Allocator& /*allocator*/, ElementCount /*count*/, Pointer null) {
  return null;
}
template <class Element>
requires(sizeof(Element) <= largest_spare) constexpr Element* allocate_with_spare(std::allocator<Element>& allocator,
                                                                                  ElementCount count, Element* null) {
  if (__builtin_is_constant_evaluated() || count == 0 || count > ElementCount{1} << 40) return null;
  Element* elements = allocator.allocate(count + ElementCount{vectors_get_spare});
  if (may_hold_pointers<Element> && vectors_get_spare)
    __builtin_memset(static_cast<void*>(elements + count), 0, sizeof(Element));
  return elements;
}

template <class Pointer>
constexpr void clear_slot(const Pointer& /*slot*/, const Pointer& /*limit*/) {}
template <class Element>
requires may_hold_pointers<Element>
constexpr void clear_slot(Element* const& slot, Element* const& limit) {
  if (!__builtin_is_constant_evaluated() && slot != limit)
    __builtin_memset(static_cast<void*>(slot), 0, sizeof(Element));
}

template <class Storage>
constexpr void clear_end(Storage& storage) {
  detail::clear_slot(storage._M_finish, storage._M_end_of_storage);
}

template <class Storage>
struct ClearEndLater {
  Storage& storage;
  constexpr ~ClearEndLater() { detail::clear_end(storage); }
};

}  // namespace warpline::detail
