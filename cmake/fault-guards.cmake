# These let the engine get out of a speculative handler before it does harm. See lp/faults/.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12)
  message(FATAL_ERROR "Warpline needs GCC 12 or later: older ones print a container's failed check to standard output")
endif()

set(allocating _Znwm _Znam _ZnwmRKSt9nothrow_t _ZnamRKSt9nothrow_t _ZnwmSt11align_val_t _ZnamSt11align_val_t
  _ZnwmSt11align_val_tRKSt9nothrow_t _ZnamSt11align_val_tRKSt9nothrow_t
  malloc calloc realloc aligned_alloc memalign posix_memalign)
set(quitting __assert_fail _ZSt21__glibcxx_assert_failPKciS0_S0_ exit _exit _Exit quick_exit pthread_exit)
set(starting pthread_create _ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE)
set(locking __cxa_guard_acquire __cxa_guard_release __cxa_guard_abort pthread_once
  pthread_mutex_lock pthread_mutex_trylock pthread_mutex_timedlock pthread_mutex_clocklock pthread_mutex_unlock
  pthread_rwlock_rdlock pthread_rwlock_tryrdlock pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock
  pthread_rwlock_wrlock pthread_rwlock_trywrlock pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock
  pthread_rwlock_unlock pthread_spin_lock pthread_spin_trylock pthread_spin_unlock
  sem_wait sem_trywait sem_timedwait sem_clockwait sem_post mtx_lock mtx_trylock mtx_timedlock)
foreach(symbol IN LISTS allocating quitting starting locking)
  target_link_options(warpline INTERFACE LINKER:--wrap=${symbol})
endforeach()
# One symbol of each file of wrappers, for the libraries that come later on the command line.
target_link_options(warpline INTERFACE LINKER:--undefined=__wrap_exit LINKER:--undefined=__wrap_pthread_once)
set_source_files_properties(lp/faults/lock_wraps.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(warpline PRIVATE rt ${CMAKE_DL_LIBS})

target_compile_definitions(warpline INTERFACE $<$<NOT:$<BOOL:$<TARGET_PROPERTY:WARPLINE_UNCHECKED>>>:_GLIBCXX_ASSERTIONS>)
include(cmake/container-checks.cmake)
warpline_check_containers(warpline)
if(WARPLINE_INSTALL)
  include(GNUInstallDirs)
  install(FILES cmake/container-checks.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/warpline COMPONENT library)
endif()
