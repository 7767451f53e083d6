# These let the engine get out of a speculative handler before it does harm. See lp/faults/.
foreach(symbol IN ITEMS _Znwm _Znam __assert_fail _ZSt21__glibcxx_assert_failPKciS0_S0_ exit
                        __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort
                        pthread_once pthread_mutex_lock pthread_mutex_unlock)
  target_link_options(warpline INTERFACE LINKER:--wrap=${symbol})
endforeach()
target_link_options(warpline INTERFACE LINKER:--undefined=__wrap_exit)
target_compile_definitions(warpline INTERFACE $<$<NOT:$<BOOL:$<TARGET_PROPERTY:WARPLINE_UNCHECKED>>>:_GLIBCXX_ASSERTIONS>)
target_link_libraries(warpline PRIVATE rt)
