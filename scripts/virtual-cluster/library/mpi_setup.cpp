// MPI's calls that start and end a job, and make communicators, datatypes and operations.

#include <cstdio>
#include <numeric>

#include "process.hpp"

using namespace virtual_cluster;

namespace {

void print_totals(int ranks) {
  const Mailboxes& mailboxes = runtime().network.mailboxes();
  std::fprintf(stderr, "%s: %d ranks, %.6f simulated seconds, %zu messages, %zu bytes\n", program_name, ranks,
               runtime().turns.duration() / 1e9, mailboxes.messages_sent(), mailboxes.bytes_sent());
}

int split_into(MPI_Comm* part, const char* name, MPI_Comm whole, int colour, int key) {
  const Call call(name);
  Communicator* made = communicator(whole).split(colour, key).release();
  *part = made == nullptr ? MPI_COMM_NULL : reinterpret_cast<MPI_Comm>(made);
  return MPI_SUCCESS;
}

template <class T>
int answer(T* place, T value) {
  *place = value;
  return MPI_SUCCESS;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names
int MPI_Init(int* /*argc*/, char*** /*argv*/) {
  const auto settings = Settings::from_environment();
  if (!settings) fail("this library works only in a program that warpline-virtual-cluster has started");
  if (this_process.runtime != nullptr) fail("MPI_Init was called twice");
  this_process.clock.calibrate();
  this_process.runtime = new Runtime(*settings, this_process.clock);

  const int rank = fork_ranks(settings->ranks, [&] { print_totals(settings->ranks); });
  std::vector<int> members(settings->ranks);
  std::iota(members.begin(), members.end(), 0);
  runtime().world.emplace(runtime().network, std::move(members), rank, 0);
  runtime().network.join(rank);
  runtime().turns.join(rank);
  this_process.clock.start_computing();
  this_process.is_computing = true;
  return MPI_SUCCESS;
}

int MPI_Init_thread(int* argc, char*** argv, int /*required*/, int* provided) {
  *provided = MPI_THREAD_FUNNELED;
  return MPI_Init(argc, argv);
}

int MPI_Finalize() {
  {
    const Call call(__func__);
    runtime().world->barrier();
  }
  this_process.is_computing = false;
  mark_finalized();
  runtime().turns.leave();
  this_process.has_finalized = true;
  return MPI_SUCCESS;
}

int MPI_Abort(MPI_Comm /*comm*/, int code) {
  fail("the program called MPI_Abort with code " + std::to_string(code), code % 256 == 0 ? 1 : code);
}

int MPI_Initialized(int* flag) { return answer<int>(flag, this_process.runtime != nullptr); }
int MPI_Finalized(int* flag) { return answer<int>(flag, this_process.has_finalized); }

int MPI_Comm_rank(MPI_Comm comm, int* rank) { return answer(rank, communicator(comm).rank()); }
int MPI_Comm_size(MPI_Comm comm, int* size) { return answer(size, communicator(comm).size()); }
int MPI_Comm_test_inter(MPI_Comm /*comm*/, int* flag) { return answer(flag, 0); }
/// Every error ends the job.
int MPI_Comm_set_errhandler(MPI_Comm /*comm*/, MPI_Errhandler /*handler*/) { return MPI_SUCCESS; }

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) { return split_into(copy, __func__, comm, 0, 0); }
int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* part) {
  return split_into(part, __func__, comm, colour, key);
}
/// Each rank is alone on its node.
int MPI_Comm_split_type(MPI_Comm comm, int type, int key, MPI_Info /*info*/, MPI_Comm* part) {
  return split_into(part, __func__, comm, type == MPI_UNDEFINED ? MPI_UNDEFINED : communicator(comm).rank(), key);
}
int MPI_Comm_free(MPI_Comm* comm) {
  if (*comm == MPI_COMM_WORLD) fail("MPI_COMM_WORLD cannot be freed");
  delete &communicator(*comm);
  return answer(comm, MPI_COMM_NULL);
}

int MPI_Get_address(const void* place, MPI_Aint* address) { return answer(address, reinterpret_cast<MPI_Aint>(place)); }
int MPI_Type_create_struct(int count, const int* lengths, const MPI_Aint* offsets, const MPI_Datatype* types,
                           MPI_Datatype* made) {
  return answer(made, runtime().datatypes.add_struct(count, lengths, offsets, types));
}
int MPI_Type_commit(MPI_Datatype* /*type*/) { return MPI_SUCCESS; }
int MPI_Type_free(MPI_Datatype* type) { return answer(type, MPI_DATATYPE_NULL); }

int MPI_Op_create(MPI_User_function* function, int commutes, MPI_Op* made) {
  if (commutes == 0) fail("a reduction must be commutative here");
  return answer(made, runtime().datatypes.add_operation(function));
}
int MPI_Op_free(MPI_Op* operation) { return answer(operation, MPI_OP_NULL); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
