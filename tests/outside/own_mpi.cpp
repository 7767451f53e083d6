// Built inside a project from `warpline new`: it owns MPI, and runs that model on all ranks but the first.

#include <iostream>
#include <warpline/mpi.hpp>

#include "scripts/warpline/skeleton/model.hpp"

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm others = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? MPI_UNDEFINED : 0, rank, &others);
  if (rank != 0) {
    warpline::Options options;
    options.end = 100;
    const warpline::Result result = warpline::run(make_model({}), options, others);
    if (rank == 1) std::cout << result.ranks << ' ' << result.digest_text() << '\n';
    MPI_Comm_free(&others);
  }
  MPI_Finalize();
}
