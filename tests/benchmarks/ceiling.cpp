// The speed-up of ranks that exchange nothing. On the virtual cluster it is below their number, since every poll lets
// the other ranks use the one core's caches.
// Usage: bench-ceiling EVENTS

#include <mpi.h>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <queue>
#include <vector>

namespace {

constexpr int lps_in_total = 65'536;
constexpr long events_between_polls = 256;

/// Takes as much of the cache as a small LP of the engine does.
struct alignas(128) Lp {
  std::uint64_t stream = 0;

  double draw_delay() {
    stream = stream * 0xd1342543de82ef95 + 1;
    return -std::log(static_cast<double>(stream >> 11 | 1) * 0x1p-53);
  }
};

/// The seconds until every rank has run its events of the hold model.
double time_hold_model(int lp_count, long events, bool polls) {
  using Event = std::pair<double, int>;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> pending;
  std::vector<Lp> lps(lp_count);
  for (int id = 0; id < lp_count; ++id) {
    lps[id].stream = id;
    pending.emplace(lps[id].draw_delay(), id);
  }
  MPI_Barrier(MPI_COMM_WORLD);
  const double began = MPI_Wtime();
  for (long event = 1; event <= events; ++event) {
    const auto [now, id] = pending.top();
    pending.pop();
    pending.emplace(now + lps[id].draw_delay(), id);
    int has_arrived = 0;
    if (polls && event % events_between_polls == 0)
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &has_arrived, MPI_STATUS_IGNORE);
  }
  MPI_Barrier(MPI_COMM_WORLD);
  return MPI_Wtime() - began;
}

}  // namespace

int main(int argc, char** argv) {
  const long events = argc == 2 ? std::strtol(argv[1], nullptr, 10) : 0;
  if (events <= 0) {
    std::fputs("usage: bench-ceiling EVENTS\n", stderr);
    return 2;
  }
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int own_lps = (lps_in_total + ranks - 1) / ranks;
  const long own_events = (events + ranks - 1) / ranks;
  const double undisturbed = time_hold_model(own_lps, own_events, false);
  const double polling = time_hold_model(own_lps, own_events, true);
  const nlohmann::json summary{{"events_committed", own_events * ranks},
                               {"events_per_second", own_events * ranks / polling},
                               {"undisturbed_rate_of_a_rank", own_events / undisturbed}};
  if (rank == 0) std::puts(summary.dump().c_str());
  MPI_Finalize();
}
