#include "engine/cluster/cluster.hpp"

#include <thread>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

constexpr std::chrono::microseconds nap(200);

class LoneTransport final : public Transport {
 public:
  int rank() const override { return 0; }
  void send(int /*rank*/, Message& /*message*/) override { throw Error("a lone rank has nobody to send to"); }
  std::span<const Event> receive() override { return {}; }
  bool congested() const override { return false; }
  void start_round(const Round& contribution) override { round_ = contribution; }
  const Round* finished_round() override { return &round_; }

 private:
  Round round_;
};

}  // namespace

void Cluster::exchange(Buffers& outgoing, Buffers& incoming) {
  incoming.swap(outgoing);
  for (auto& [rank, bytes] : outgoing) bytes.clear();
}

void Cluster::drive(std::span<Steppable* const> ranks) {
  const int idle_steps_before_yielding = is_oversubscribed() ? 1 : 256;
  Steppable& rank = *ranks.front();
  for (int idle_steps = 0; !rank.is_quiescent();) {
    idle_steps = rank.step() ? 0 : std::min(idle_steps + 1, idle_steps_before_yielding);
    if (idle_steps > 0 && rank.is_spare()) std::this_thread::sleep_for(nap);
    if (idle_steps < idle_steps_before_yielding) continue;
    rank.listen_for_silence();
    std::this_thread::yield();  // the awaited rank may need this core
  }
}

std::vector<std::unique_ptr<Transport>> LoneCluster::connect(unsigned /*memory_sharers*/) {
  std::vector<std::unique_ptr<Transport>> transports;
  transports.push_back(std::make_unique<LoneTransport>());
  return transports;
}

}  // namespace warpline::detail
