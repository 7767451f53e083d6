#include "engine/cluster/simulated_cluster.hpp"

#include "engine/transport/outbox.hpp"

namespace warpline::detail {

class SimulatedCluster::Endpoint final : public Transport {
 public:
  Endpoint(SimulatedCluster& cluster, int rank) : cluster_(cluster), rank_(rank) {}

  int rank() const override { return rank_; }

  void send(int rank, Message& message) override {
    Key earliest = Key::never();
    for_each_in_message(message, [&](const Event& event, ByteView) { earliest = std::min(earliest, event.key()); });
    ++cluster_.in_flight_[earliest];
    ++mailbox(rank_).sent_and_unread;
    std::uint64_t& arrival = mailbox(rank).last_arrival[rank_];
    arrival = std::max(arrival, cluster_.after(cluster_.weather_.mean_delay));
    mailbox(rank).parcels.emplace(arrival, Parcel{std::move(message), rank_, earliest});
    message = Message();
  }

  std::span<const Event> receive() override {
    auto& parcels = mailbox(rank_).parcels;
    if (parcels.empty() || parcels.begin()->first > cluster_.now_) return {};
    lent_ = std::move(parcels.extract(parcels.begin()).mapped());
    if (--cluster_.in_flight_[lent_.earliest] == 0) cluster_.in_flight_.erase(lent_.earliest);
    --mailbox(lent_.sender).sent_and_unread;
    return lent_.message;
  }

  bool congested() const override { return mailbox(rank_).sent_and_unread > 64; }

  void start_round(const Round& contribution) override {
    ++mailbox(rank_).rounds_joined;
    cluster_.open_round_.combine(contribution);
    if (++cluster_.joined_ < cluster_.ranks_) return;
    cluster_.finished_round_ = std::exchange(cluster_.open_round_, {});
    cluster_.joined_ = 0;
    ++cluster_.rounds_finished_;
    for (Mailbox& each : cluster_.mailboxes_) each.result_arrival = cluster_.after(cluster_.weather_.mean_delay);
  }

  const Round* finished_round() override {
    const Mailbox& own = mailbox(rank_);
    if (own.rounds_joined > cluster_.rounds_finished_ || own.result_arrival > cluster_.now_) return nullptr;
    return &cluster_.finished_round_;
  }

 private:
  Mailbox& mailbox(int rank) const { return cluster_.mailboxes_[static_cast<std::size_t>(rank)]; }

  SimulatedCluster& cluster_;
  int rank_;
  Parcel lent_;
};

SimulatedCluster::SimulatedCluster(int ranks, std::uint64_t seed, Weather weather)
    : ranks_(ranks), weather_(weather), random_(RandomState::for_stream(seed, 0, 0, 0)) {
  if (ranks < 1) throw InputError("a simulated cluster needs at least one rank, not ", ranks);
}

std::uint64_t SimulatedCluster::after(double mean_turns) {
  return now_ + static_cast<std::uint64_t>(Random(random_).exponential(mean_turns * ranks_));
}

std::vector<std::unique_ptr<Transport>> SimulatedCluster::connect(unsigned /*memory_sharers*/) {
  mailboxes_ = std::vector<Mailbox>(static_cast<std::size_t>(ranks_));
  rounds_finished_ = 0;
  std::vector<std::unique_ptr<Transport>> transports(mailboxes_.size());
  for (std::size_t rank = 0; rank < transports.size(); ++rank) {
    transports[rank] = std::make_unique<Endpoint>(*this, static_cast<int>(rank));
  }
  return transports;
}

void SimulatedCluster::drive(std::span<Steppable* const> ranks) {
  Random random(random_);
  std::vector<std::uint64_t> stalled_until(ranks.size());
  for (std::size_t moving = ranks.size(); moving > 0; ++now_) {
    const std::size_t index = random.index(ranks.size());
    Steppable& rank = *ranks[index];
    if (rank.is_quiescent() || now_ < stalled_until[index]) continue;
    rank.step();
    after_step(ranks, index);
    if (rank.is_quiescent()) --moving;
    if (random.chance(weather_.stall_chance)) stalled_until[index] = after(weather_.mean_stall);
  }
}

}  // namespace warpline::detail
