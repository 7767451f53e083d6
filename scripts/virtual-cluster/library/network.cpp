#include "network.hpp"

#include <cmath>

namespace virtual_cluster {
namespace {

constexpr std::size_t header_bytes = 32;
constexpr Nanoseconds poll_cost = 20;

bool matches(const Envelope& wanted, const Message& message) {
  const Envelope& sent = message.envelope;
  return wanted.context == sent.context && (wanted.source == MPI_ANY_SOURCE || wanted.source == sent.source) &&
         (wanted.tag == MPI_ANY_TAG || wanted.tag == sent.tag);
}

}  // namespace

MPI_Status status_of(const Message& message) {
  MPI_Status status{};
  status.MPI_SOURCE = message.envelope.source;
  status.MPI_TAG = message.envelope.tag;
  status._ucount = message.bytes;
  return status;
}

Network::Network(const Settings& settings, Clock& clock, Turns& turns)
    : clock_(clock),
      turns_(turns),
      mailboxes_(*make_shared_between_ranks<Mailboxes>()),
      latency_(1e3 * settings.latency_us),
      overhead_(1e3 * settings.overhead_us),
      bytes_per_nanosecond_(settings.gigabytes_per_second) {}

Nanoseconds Network::send(const void* data, std::size_t bytes, int rank, const Envelope& envelope) {
  clock_.advance(overhead_);
  link_free_at_ = std::max(link_free_at_, clock_.now()) + (bytes + header_bytes) / bytes_per_nanosecond_;
  // The receiver sorts by arrival. So two messages of one sender must never tie, not even by rounding.
  const Nanoseconds arrival = std::max(link_free_at_ + latency_, std::nextafter(last_sent_arrives_at_, never));
  last_sent_arrives_at_ = arrival;
  Message& message = mailboxes_.add(rank, {.arrival = arrival, .bytes = bytes, .envelope = envelope});
  std::copy_n(static_cast<const std::byte*>(data), bytes, message.data());
  turns_.notify(rank, arrival);
  return link_free_at_;
}

void Network::post_receive(Request& request) {
  request.done_at = never;
  const auto early = find_unexpected(request.wanted);
  if (early == unexpected_.end()) return posted_.push_back(&request);
  deliver(**early, request);
  unexpected_.erase(early);
}

void Network::cancel(Request& request) {
  posted_.remove(&request);
  request.done_at = 0;
}

const Message* Network::probe(const Envelope& wanted) const {
  const auto found = find_unexpected(wanted);
  return found == unexpected_.end() ? nullptr : *found;
}

void Network::poll() {
  clock_.advance(poll_cost);
  turns_.wait_for_others(latency_);
  // Delivering advances the clock, but the others have caught up only with this time.
  const Nanoseconds safe_time = clock_.now();
  while (next_arrival() <= safe_time) {
    Message& message = *incoming_.extract(incoming_.begin()).mapped();
    const auto receive =
        std::ranges::find_if(posted_, [&](const Request* request) { return matches(request->wanted, message); });
    if (receive == posted_.end()) {
      unexpected_.push_back(&message);
    } else {
      deliver(message, **receive);
      posted_.erase(receive);
    }
  }
}

void Network::wait(const Request& request) {
  while (!is_done(request)) {
    idle_until(request.done_at);
    poll();
  }
}

Nanoseconds Network::next_arrival() {
  for (Message* message = mailboxes_.take_all(rank_); message != nullptr; message = message->next)
    incoming_.emplace(message->arrival, message);
  return incoming_.empty() ? never : incoming_.begin()->first;
}

std::list<Message*>::const_iterator Network::find_unexpected(const Envelope& wanted) const {
  return std::ranges::find_if(unexpected_, [&](const Message* message) { return matches(wanted, *message); });
}

void Network::deliver(Message& message, Request& request) {
  if (message.bytes > request.capacity)
    fail("a message of " + std::to_string(message.bytes) + " bytes does not fit its receive buffer of " +
         std::to_string(request.capacity));
  std::copy_n(message.data(), message.bytes, static_cast<std::byte*>(request.buffer));
  clock_.advance(overhead_ + message.bytes / bytes_per_nanosecond_);
  request.done_at = clock_.now();
  request.status = status_of(message);
  mailboxes_.release(message);
}

}  // namespace virtual_cluster
