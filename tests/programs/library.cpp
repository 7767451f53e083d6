// A program that owns MPI: each half of the ranks runs two simulations on a communicator of its own.

#include <iostream>
#include <warpline/mpi.hpp>

#include "tests/support/scripted.hpp"

namespace {

bool is_refused(const scripted::Model& model, MPI_Comm communicator) {
  try {
    warpline::run(model, {}, communicator);
  } catch (const warpline::InputError&) {
    return true;
  }
  return false;
}

}  // namespace

int main(int argc, char** argv) {
  const scripted::Model model = scripted::model_of(scripted::named_script("chatter", 16));
  if (!is_refused(model, MPI_COMM_WORLD)) return 1;
  MPI_Init(&argc, &argv);
  if (!is_refused(model, MPI_COMM_NULL)) return 1;

  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

  // A receive of the caller's must not catch the engine's messages.
  int unused = 0;
  MPI_Request trap = MPI_REQUEST_NULL;
  MPI_Irecv(&unused, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, half, &trap);

  for (const int run : {0, 1}) {
    warpline::Options options;
    options.end = 100;
    options.seed = static_cast<std::uint64_t>(rank % 2) * 2 + static_cast<std::uint64_t>(run);
    options.keep_tables = true;
    const warpline::Result result = warpline::run(model, options, half);
    std::cout << warpline::concat(options.seed, ' ', result.digest_text(), ' ', result.tables.at("rows").rows, '\n')
              << std::flush;
  }

  MPI_Cancel(&trap);
  MPI_Wait(&trap, MPI_STATUS_IGNORE);
  MPI_Comm_free(&half);
  MPI_Finalize();
  return is_refused(model, MPI_COMM_WORLD) ? 0 : 1;
}
