// MPI's collective calls.

#include <cstring>

#include "process.hpp"

using namespace virtual_cluster;

namespace {

void copy_unless_in_place(const void* in, void* out, std::size_t bytes) {
  if (in != MPI_IN_PLACE) std::memmove(out, in, bytes);
}

void reduce_on_all(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  const std::size_t bytes = bytes_of(count, type);
  copy_unless_in_place(in, out, bytes);
  communicator(comm).all_reduce(
      out, bytes, [&](void* from, void* into) { runtime().datatypes.combine(from, into, count, type, operation); });
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names
int MPI_Barrier(MPI_Comm comm) {
  const Call call(__func__);
  communicator(comm).barrier();
  return MPI_SUCCESS;
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  const Call call(__func__);
  communicator(comm).broadcast(data, bytes_of(count, type), root);
  return MPI_SUCCESS;
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  const Call call(__func__);
  reduce_on_all(in, out, count, type, operation, comm);
  return MPI_SUCCESS;
}

/// Costs as much as MPI_Allreduce.
int MPI_Reduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, int root, MPI_Comm comm) {
  const Call call(__func__);
  std::vector<std::byte> discarded(bytes_of(count, type));
  reduce_on_all(in, communicator(comm).rank() == root ? out : discarded.data(), count, type, operation, comm);
  return MPI_SUCCESS;
}

int MPI_Allgather(const void* in, int /*count*/, MPI_Datatype /*type*/, void* out, int count, MPI_Datatype type,
                  MPI_Comm comm) {
  const Call call(__func__);
  const std::size_t bytes = bytes_of(count, type);
  copy_unless_in_place(in, static_cast<std::byte*>(out) + communicator(comm).rank() * bytes, bytes);
  communicator(comm).all_gather(out, bytes);
  return MPI_SUCCESS;
}

int MPI_Alltoall(const void* in, int /*count*/, MPI_Datatype /*type*/, void* out, int count, MPI_Datatype type,
                 MPI_Comm comm) {
  const Call call(__func__);
  communicator(comm).all_to_all(in == MPI_IN_PLACE ? out : in, out, bytes_of(count, type));
  return MPI_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
