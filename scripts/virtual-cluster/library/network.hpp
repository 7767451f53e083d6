// One rank's end of a LogGP network without contention. A message of n bytes costs:
//
//   the sender's processor     overhead
//   the sender's link          (n + 32) / bandwidth, after the rank's earlier messages
//   the wire                   latency
//   the receiver's processor   overhead + n / bandwidth

#pragma once

#include <mpi.h>

#include <list>
#include <map>

#include "mailboxes.hpp"
#include "turns.hpp"

namespace virtual_cluster {

/// A send uses only `done_at`.
struct Request {
  void* buffer = nullptr;
  std::size_t capacity = 0;
  Envelope wanted = {};
  bool is_persistent = false;
  Nanoseconds done_at = 0;
  MPI_Status status = {};
};

MPI_Status status_of(const Message& message);

class Network {
 public:
  /// Made before the ranks are forked.
  Network(const Settings& settings, Clock& clock, Turns& turns);
  void join(int rank) { rank_ = rank; }

  /// Copies the data, and returns the time at which its last byte leaves.
  Nanoseconds send(const void* data, std::size_t bytes, int rank, const Envelope& envelope);
  /// The request must stay where it is until it is done or cancelled.
  void post_receive(Request& request);
  void cancel(Request& request);
  /// The first message that `poll` has taken in and no receive has matched, or null.
  const Message* probe(const Envelope& wanted) const;

  /// Takes in the messages that have arrived by now.
  void poll();
  bool is_done(const Request& request) const { return request.done_at <= clock_.now(); }
  void wait(const Request& request);
  /// Ends early if a message arrives.
  void idle_until(Nanoseconds time) { turns_.block_until(std::min(time, next_arrival())); }

  const Mailboxes& mailboxes() const { return mailboxes_; }

 private:
  Nanoseconds next_arrival();
  std::list<Message*>::const_iterator find_unexpected(const Envelope& wanted) const;
  void deliver(Message& message, Request& request);

  Clock& clock_;
  Turns& turns_;
  Mailboxes& mailboxes_;
  Nanoseconds latency_;
  Nanoseconds overhead_;
  double bytes_per_nanosecond_;
  int rank_ = -1;
  Nanoseconds link_free_at_ = 0;
  Nanoseconds last_sent_arrives_at_ = 0;
  std::multimap<Nanoseconds, Message*> incoming_;  // by time of arrival
  std::list<Message*> unexpected_;
  std::list<Request*> posted_;
};

}  // namespace virtual_cluster
