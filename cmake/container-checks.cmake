# _GLIBCXX_ASSERTIONS leaves out erase, insert and others that corrupt the heap at a wrong position, and debug mode
# changes the containers' layout. So models are compiled with copies of a few of their compiler's own headers, to which
# the missing assertions are added. A rule that matches nothing, as in another version of libstdc++, changes nothing.
cmake_policy(VERSION 3.21)

# Puts `code` first in each function of `text` whose name and first parameters match `signature`.
function(_warpline_begin_with signature code)
  string(REGEX REPLACE "[ \t]${signature}[^{};]*{" "\\0 ${code};" text "${text}")
  set(text "${text}" PARENT_SCOPE)
endfunction()

function(_warpline_require signature condition)
  _warpline_begin_with("${signature}" "__glibcxx_assert(${condition})")
  set(text "${text}" PARENT_SCOPE)
endfunction()

# Gives a body to one of libstdc++'s macros that are empty outside its debugging modes.
function(_warpline_fill_macro head body)
  string(REGEX REPLACE "\n# *define ${head}\n" "\n#define \\1 ${body}\n" text "${text}")
  set(text "${text}" PARENT_SCOPE)
endfunction()

function(_warpline_add_checks header)
  set(position "_*const_iterator (__[a-z]+)")
  if(header MATCHES "vector|deque|basic_string")
    set(offset "size_type(\\2 - this->cbegin())")
    _warpline_require("(insert|emplace|insert_range)\\(${position}," "${offset} <= this->size()")
    _warpline_require("(erase)\\(${position}\\)" "${offset} < this->size()")
    _warpline_require("(erase)\\(${position}, ${position}\\)"
      "${offset} <= size_type(\\3 - this->cbegin()) && size_type(\\3 - this->cbegin()) <= this->size()")
  endif()
  if(header MATCHES "bvector|stl_list")
    _warpline_require("(front|back|pop_front|pop_back)\\(\\)" "!this->empty()")
  endif()

  if(header STREQUAL bits/stl_vector.h)
    _warpline_begin_with("_M_allocate\\(size_t __n\\)"
      "if (pointer __p = ::warpline::detail::allocate_with_spare(_M_get_Tp_allocator(), __n, pointer())) return __p")
    _warpline_fill_macro("(_GLIBCXX_ASAN_ANNOTATE_GREW\\(n\\))" "::warpline::detail::clear_end(this->_M_impl)")
    _warpline_fill_macro("(_GLIBCXX_ASAN_ANNOTATE_SHRINK\\(n\\))" "::warpline::detail::clear_end(this->_M_impl)")
    _warpline_fill_macro("(_GLIBCXX_ASAN_ANNOTATE_REINIT)"
      "const ::warpline::detail::ClearEndLater<decltype(this->_M_impl)> __later{this->_M_impl}")
  elseif(header STREQUAL bits/stl_bvector.h)
    _warpline_require("operator\\[\\]\\(size_type __n\\)" "__n < this->size()")
  elseif(header STREQUAL "bitset")
    _warpline_require("operator\\[\\]\\(size_t __position\\)" "__position < _Nb")
  elseif(header STREQUAL bits/stl_list.h)
    _warpline_require("_M_erase\\(iterator __position\\)" "__position != end()")
    _warpline_require("splice\\(${position}, list&& __x, ${position}\\)" "\\2 != __x.cend()")
    _warpline_require("splice\\(${position}, list&& __x, ${position},[ \t\n]*${position}\\)"
      "this == std::__addressof(__x) || ::warpline::detail::reaches(\\2, \\3, __x.cend())")
    _warpline_require("operator(\\*|->)\\(\\) const" "_M_node->_M_next != _M_node")
  elseif(header STREQUAL bits/stl_tree.h)
    _warpline_require("operator(\\*|->)\\(\\) const" "!::warpline::detail::is_end_of_tree(_M_node)")
  elseif(header STREQUAL debug/debug.h)
    foreach(macro IN ITEMS valid_range can_increment_range can_decrement_range)
      _warpline_fill_macro("(__glibcxx_requires_${macro}\\((_First1?),(_Last1?)(,_First2)?\\))"
        "__glibcxx_assert(::warpline::detail::is_range(\\2, \\3))")
    endforeach()
  elseif(header MATCHES "semaphore|atomic_base")
    _warpline_begin_with("(acquire|try_acquire[a-z_]*|release|test_and_set)\\([^{};\n]*\\)"
      "::warpline::detail::wait_until_safe()")
  endif()
  set(text "${text}" PARENT_SCOPE)
endfunction()

# Those that link `target` get the checks, unless they have the property WARPLINE_UNCHECKED.
function(warpline_check_containers target)
  set(originals "")
  set(release "")
  foreach(folder IN LISTS CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
    if(NOT originals AND EXISTS ${folder}/bits/stl_vector.h)
      set(originals ${folder})
    endif()
    if(NOT release AND EXISTS ${folder}/bits/c++config.h)
      file(STRINGS ${folder}/bits/c++config.h release REGEX "^#define __GLIBCXX__ ")
    endif()
  endforeach()
  if(NOT originals OR NOT release)
    return()  # another standard library
  endif()
  string(REGEX MATCH "[0-9]+" release "${release}")

  set(copies ${CMAKE_BINARY_DIR}/warpline-checked)
  foreach(header IN ITEMS bits/stl_vector.h bits/vector.tcc bits/stl_bvector.h bits/stl_deque.h bits/deque.tcc
      bits/basic_string.h bits/stl_list.h bits/stl_tree.h bits/atomic_base.h bitset semaphore debug/debug.h)
    file(READ ${originals}/${header} text)
    _warpline_add_checks(${header})
    # After an upgrade of the compiler the copy steps aside, until CMake has run again.
    file(WRITE ${copies}/new "#include <bits/c++config.h>
#if __GLIBCXX__ != ${release} || __cplusplus <= 201703L || defined _GLIBCXX_DEBUG
#include_next <${header}>
#else
#include <warpline/detail/container_checks.hpp>
#line 1 \"${originals}/${header}\"
${text}
#endif
")
    cmake_path(GET header PARENT_PATH parent)
    file(MAKE_DIRECTORY ${copies}/include/${parent})
    file(COPY_FILE ${copies}/new ${copies}/include/${header} ONLY_IF_DIFFERENT)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${originals}/${header})
  endforeach()
  set(if_checked "$<BUILD_INTERFACE:$<$<NOT:$<BOOL:$<TARGET_PROPERTY:WARPLINE_UNCHECKED>>>:${copies}/include>>")
  target_include_directories(${target} SYSTEM INTERFACE "${if_checked}")
endfunction()
