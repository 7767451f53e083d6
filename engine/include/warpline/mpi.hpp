#pragma once

#include <mpi.h>

#include "warpline/simulation.hpp"

namespace warpline {

/// For a program that owns MPI. Every rank of the communicator calls it with the same model and options,
/// and gets the same result or the same exception.
Result run(const ModelBase& model, const Options& options, MPI_Comm communicator);

}  // namespace warpline
