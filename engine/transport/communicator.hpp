#pragma once

#include <mpi.h>

#include "warpline/errors.hpp"

namespace warpline::detail {

/// A private copy of a communicator, so that our messages and the caller's never meet.
class Communicator {
 public:
  explicit Communicator(MPI_Comm original) {
    // This call is still under the caller's error handler, which may return.
    if (MPI_Comm_dup(original, &handle_) != MPI_SUCCESS) throw Error("MPI could not duplicate the communicator");
    MPI_Comm_set_errhandler(handle_, MPI_ERRORS_ARE_FATAL);  // whatever the caller chose: few calls check their result
    MPI_Comm_rank(handle_, &rank_);
    MPI_Comm_size(handle_, &size_);
  }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() { MPI_Comm_free(&handle_); }

  MPI_Comm get() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

 private:
  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
};

}  // namespace warpline::detail
