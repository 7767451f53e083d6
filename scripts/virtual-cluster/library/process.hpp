// What the replaced MPI and clock functions of one process share.

#pragma once

#include <optional>

#include "communicator.hpp"
#include "datatypes.hpp"

namespace virtual_cluster {

/// Made by MPI_Init, and never destroyed: the program's own destructors may still call MPI.
struct Runtime {
  Runtime(const Settings& settings, Clock& clock) : turns(settings.ranks, clock), network(settings, clock, turns) {}

  Turns turns;
  Network network;
  Datatypes datatypes;
  std::optional<Communicator> world;
};

struct Process {
  Clock clock;
  Runtime* runtime = nullptr;
  bool is_computing = false;  // between MPI_Init and MPI_Finalize, and in no `Call`
  bool has_finalized = false;
};

/// Needs no constructor, since other libraries read the time while they are being loaded.
[[gnu::visibility("hidden")]] inline constinit Process this_process;

inline Runtime& runtime() {
  if (this_process.runtime == nullptr || this_process.has_finalized)
    fail("MPI was called before MPI_Init or after MPI_Finalize");
  return *this_process.runtime;
}

/// Spans a call into this library. The model says what the call costs, so its real time is not counted.
class Call {
 public:
  explicit Call(const char* name) {
    this_process.clock.stop_computing();
    this_process.is_computing = false;
    runtime().turns.enter(name);
  }
  ~Call() {
    this_process.clock.start_computing();
    this_process.is_computing = true;
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
};

inline Communicator& communicator(MPI_Comm handle) {
  if (handle == MPI_COMM_WORLD) return *runtime().world;
  if (handle == MPI_COMM_SELF || handle == MPI_COMM_NULL)
    fail("the only communicators here are MPI_COMM_WORLD and those made from it");
  return *reinterpret_cast<Communicator*>(handle);
}

inline std::size_t bytes_of(int count, MPI_Datatype type) { return runtime().datatypes.bytes(count, type); }

}  // namespace virtual_cluster
