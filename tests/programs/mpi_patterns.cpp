// Plain MPI programs for the tests of the virtual cluster. Each rank prints its results as one JSON array.
// Usage: test-mpi_patterns PATTERN [NUMBER]

#include <mpi.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <thread>
#include <vector>

namespace {

int rank = 0;
int ranks = 0;
int number = 0;
using Results = std::vector<double>;

int receive_int(int from, int tag, MPI_Comm comm = MPI_COMM_WORLD) {
  int value = 0;
  MPI_Recv(&value, 1, MPI_INT, from, tag, comm, MPI_STATUS_IGNORE);
  return value;
}

void send_int(int value, int to, int tag, MPI_Comm comm = MPI_COMM_WORLD) {
  MPI_Send(&value, 1, MPI_INT, to, tag, comm);
}

/// The shortest of some repeats, since the machine's noise only ever adds time.
template <class Action>
Results shortest_time(const Action& action) {
  double shortest = 1e9;
  for (int repeat = 0; repeat < 20; ++repeat) {
    const double began = MPI_Wtime();
    action();
    shortest = std::min(shortest, MPI_Wtime() - began);
  }
  return {shortest};
}

Results ping_pong() {
  std::vector<char> data(number);
  return shortest_time([&] {
    if (rank == 0) MPI_Send(data.data(), number, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
    MPI_Recv(data.data(), number, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank == 1) MPI_Send(data.data(), number, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
  });
}

Results barriers() {
  return shortest_time([] { MPI_Barrier(MPI_COMM_WORLD); });
}

/// Every rank computes for 20 ms, and rank 0 sleeps for an hour. Gives the time of each.
Results compute_and_sleep() {
  const auto began = std::chrono::steady_clock::now();
  for (const std::clock_t start = std::clock(); std::clock() - start < CLOCKS_PER_SEC / 50;) continue;
  MPI_Barrier(MPI_COMM_WORLD);
  const auto computed = std::chrono::steady_clock::now();
  if (rank == 0) std::this_thread::sleep_for(std::chrono::hours(1));
  MPI_Barrier(MPI_COMM_WORLD);
  const std::chrono::duration<double> first = computed - began;
  const std::chrono::duration<double> second = std::chrono::steady_clock::now() - computed;
  return {first.count(), second.count()};
}

/// The higher a rank, the earlier it sends 0, 1 and 2, each shorter than the last. Rank 0 polls, and gives 10 * source
/// + tag in the order of arrival.
Results order() {
  std::vector<char> data(100'000);
  Results arrivals;
  if (rank > 0) {
    std::this_thread::sleep_for(std::chrono::seconds(ranks - rank));
    std::vector<MPI_Request> sends(3);
    for (int tag = 0; tag < 3; ++tag)
      MPI_Isend(data.data(), 50'000 * (2 - tag), MPI_BYTE, 0, tag, MPI_COMM_WORLD, &sends[tag]);
    MPI_Waitall(3, sends.data(), MPI_STATUSES_IGNORE);
  }
  while (rank == 0 && std::ssize(arrivals) < 3 * (ranks - 1)) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Status status;
    MPI_Irecv(data.data(), 100'000, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    for (int is_done = 0; is_done == 0; MPI_Test(&request, &is_done, &status))
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    arrivals.push_back(10 * status.MPI_SOURCE + status.MPI_TAG);
  }
  return arrivals;
}

/// Rank 0 receives in the opposite order from that of sending, by communicator and by tag.
Results matching() {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &copy);
  if (rank == 0) return {1.0 * receive_int(1, 7, copy), 1.0 * receive_int(1, 8), 1.0 * receive_int(1, 7)};
  send_int(1, 0, 7);
  send_int(2, 0, 8);
  send_int(3, 0, 7, copy);
  return {};
}

Results collectives() {
  Results results(3 + 2 * ranks, rank);
  const double own = rank + 1;
  MPI_Allreduce(&own, &results[0], 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  MPI_Reduce(&own, &results[1], 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
  MPI_Bcast(&results[2], 1, MPI_DOUBLE, ranks / 2, MPI_COMM_WORLD);
  MPI_Allgather(&own, 1, MPI_DOUBLE, &results[3], 1, MPI_DOUBLE, MPI_COMM_WORLD);
  for (int to = 0; to < ranks; ++to) results[3 + ranks + to] = 100 * rank + to;
  MPI_Alltoall(MPI_IN_PLACE, 1, MPI_DOUBLE, &results[3 + ranks], 1, MPI_DOUBLE, MPI_COMM_WORLD);

  MPI_Comm same_parity = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, -rank, &same_parity);
  int place = 0;
  int lowest = rank;
  MPI_Comm_rank(same_parity, &place);
  MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_INT, MPI_MIN, same_parity);
  results.insert(results.end(), {1.0 * place, 1.0 * lowest});
  return results;
}

void misbehave(const std::string& how) {
  int value = 0;
  if (how == "crash") std::raise(SIGSEGV);
  if (how == "exit") std::exit(0);
  if (how == "abort") MPI_Abort(MPI_COMM_WORLD, 7);
  if (how == "deadlock") receive_int(0, 0);
  if (how == "missing-call") MPI_Scan(&rank, &value, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  if (how == "bad-rank") send_int(0, ranks, 0);
  if (how == "long-message") {
    send_int(0, rank, 0);
    MPI_Recv(&value, 1, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  if (how == "spin") {
    std::puts("spinning");
    std::fflush(stdout);
    while (value == 0) MPI_Iprobe(0, 0, MPI_COMM_WORLD, &value, MPI_STATUS_IGNORE);
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) return 2;
  number = argc > 2 ? std::stoi(argv[2]) : 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const std::map<std::string, Results (*)()> patterns{
      {"ping-pong", ping_pong}, {"barriers", barriers}, {"compute-and-sleep", compute_and_sleep},
      {"order", order},         {"matching", matching}, {"collectives", collectives}};
  if (patterns.contains(argv[1])) {
    const Results results = patterns.at(argv[1])();
    std::printf("[%d", rank);
    for (const double result : results) std::printf(", %.17g", result);
    std::puts("]");
  } else if (rank == number) {
    misbehave(argv[1]);
  }
  MPI_Finalize();
}
