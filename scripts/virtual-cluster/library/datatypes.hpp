// MPI's datatypes and reduction operations.

#pragma once

#include <mpi.h>

#include <cstddef>
#include <map>

namespace virtual_cluster {

class Datatypes {
 public:
  std::size_t bytes(int count, MPI_Datatype type) const;
  /// into[i] = from[i] `operation` into[i]
  void combine(void* from, void* into, int count, MPI_Datatype type, MPI_Op operation) const;

  /// A struct is sent as one block, with the gaps between its members.
  MPI_Datatype add_struct(int members, const int* lengths, const MPI_Aint* offsets, const MPI_Datatype* types);
  /// The function must be commutative.
  MPI_Op add_operation(MPI_User_function* function);

 private:
  struct Layout {
    std::size_t size = 0;  // without padding at the end
    std::size_t alignment = 1;
  };
  Layout layout(MPI_Datatype type) const;

  std::map<MPI_Datatype, Layout> structs_;
  std::map<MPI_Op, MPI_User_function*> operations_;
};

}  // namespace virtual_cluster
