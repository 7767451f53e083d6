// The ranks as processes: starting them, watching them, and ending them all when one fails.

#pragma once

#include <cstddef>
#include <functional>
#include <new>
#include <string>

namespace virtual_cluster {

/// Forks the ranks, and returns in each its number. The calling process stays behind as their supervisor: it passes
/// signals on, calls `report` once all have finished, and exits with their highest exit code.
int fork_ranks(int count, const std::function<void()>& report);

/// Tells the supervisor that this rank may now exit.
void mark_finalized();

/// Prints the cause, and ends every rank.
[[noreturn]] void fail(const std::string& cause, int exit_code = 1);

/// Zeroed memory that the ranks will share, if it is mapped before they are forked. Only touched pages cost anything.
void* map_shared(std::size_t bytes);

template <class T>
T* make_shared_between_ranks() {
  return new (map_shared(sizeof(T))) T;
}

}  // namespace virtual_cluster
