// The baseline of every speed ratio: PHOLD on std::priority_queue, with no engine and no rollback.

#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>
#include <queue>
#include <string>
#include <vector>

#include "delays.hpp"

namespace {

struct Workload {
  std::uint64_t lps;
  int start_events;
  double remote;
  double lookahead;
  bench::Delays delays;
  double end;
};

struct Hop {
  double time;
  std::uint64_t target;
  std::uint64_t count;
};

struct Later {
  bool operator()(const Hop& first, const Hop& second) const { return first.time > second.time; }
};

struct Lp {
  std::uint64_t stream = 0;
  std::uint64_t events = 0;

  /// SplitMix64 (Steele, Lea and Flood 2014), strictly between 0 and 1.
  double uniform() {
    stream += 0x9e3779b97f4a7c15;
    std::uint64_t bits = (stream ^ stream >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return (static_cast<double>((bits ^ bits >> 31) >> 11) + 0.5) * 0x1p-53;
  }
};

std::uint64_t peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  std::uint64_t kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kilobytes) break;
  }
  return kilobytes << 10;
}

void run(const Workload workload) {
  const auto delay = [&](Lp& lp) { return bench::draw_delay(workload.delays, workload.lookahead, lp); };
  std::vector<Lp> lps(workload.lps);
  std::priority_queue<Hop, std::vector<Hop>, Later> pending;
  for (std::uint64_t id = 0; id < workload.lps; ++id) {
    lps[id].stream = id * 0xd1342543de82ef95 + 1;
    for (int i = 0; i < workload.start_events; ++i) pending.push({delay(lps[id]), id, 0});
  }

  const auto start = std::chrono::steady_clock::now();
  while (!pending.empty() && pending.top().time <= workload.end) {
    const Hop hop = pending.top();
    pending.pop();
    Lp& lp = lps[hop.target];
    ++lp.events;
    const bool leaves = lp.uniform() < workload.remote;
    const std::uint64_t target = leaves ? static_cast<std::uint64_t>(lp.uniform() * workload.lps) : hop.target;
    pending.push({hop.time + delay(lp), target, hop.count + 1});
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

  std::uint64_t events = 0;
  for (const Lp& lp : lps) events += lp.events;
  const nlohmann::json summary{{"events_committed", events},
                               {"events_per_second", events / seconds.count()},
                               {"peak_memory_bytes", peak_memory_bytes()}};
  std::cout << summary << '\n';
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 7) throw std::invalid_argument("six arguments are needed");
    run({std::stoull(argv[1]), std::stoi(argv[2]), std::stod(argv[3]), std::stod(argv[4]), bench::delays_named(argv[5]),
         std::stod(argv[6])});
  } catch (const std::logic_error& error) {
    std::cerr << error.what() << "\nusage: bench-heap LPS START_EVENTS REMOTE LOOKAHEAD DELAYS END\n";
    return 2;
  }
}
