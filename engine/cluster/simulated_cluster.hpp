#pragma once

#include <deque>
#include <map>

#include "engine/cluster/cluster.hpp"
#include "warpline/random.hpp"

namespace warpline::detail {

/// Many ranks in one thread, with seeded delays, stalls and interleavings, so that any protocol fault replays from
/// a seed. Time is counted in steps of single ranks.
class SimulatedCluster : public Cluster {
 public:
  struct Weather {
    double mean_delay = 3;  // of a message or a round's result, in turns of all ranks
    double stall_chance = 0.01;
    double mean_stall = 20;  // in turns
  };

  SimulatedCluster(int ranks, std::uint64_t seed, Weather weather);

  int size() const override { return ranks_; }
  std::vector<std::unique_ptr<Transport>> connect(unsigned memory_sharers) override;
  void drive(std::span<Steppable* const> ranks) override;

  /// The earliest event or anti-message on its way.
  Key earliest_in_flight() const { return in_flight_.empty() ? Key::never() : in_flight_.begin()->first; }
  bool has_messages_in_flight() const { return !in_flight_.empty(); }

 protected:
  /// Lets tests check invariants.
  virtual void after_step(std::span<Steppable* const> /*ranks*/, std::size_t /*stepped*/) {}

 private:
  class Endpoint;

  struct Parcel {
    Message message;
    int sender;
    Key earliest;
  };
  struct Mailbox {
    std::multimap<std::uint64_t, Parcel> parcels;  // by arrival time
    std::map<int, std::uint64_t> last_arrival;     // by sender, to keep their order
    std::size_t sent_and_unread = 0;
    std::uint64_t rounds_joined = 0;
    std::uint64_t result_arrival = 0;
  };

  std::uint64_t after(double mean_turns);

  int ranks_;
  Weather weather_;
  RandomState random_;
  std::uint64_t now_ = 0;
  std::vector<Mailbox> mailboxes_;
  std::map<Key, int> in_flight_;
  Round open_round_;
  int joined_ = 0;
  Round finished_round_;
  std::uint64_t rounds_finished_ = 0;
};

}  // namespace warpline::detail
