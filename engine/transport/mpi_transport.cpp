#include "engine/transport/mpi_transport.hpp"

#include <cstring>
#include <utility>

namespace warpline::detail {

MpiTransport::MpiTransport(MPI_Comm communicator, unsigned memory_sharers)
    : communicator_(communicator),
      node_(communicator_, memory_sharers),
      reduction_(communicator_.rank(), communicator_.size(),
                 [this](int rank, const Butterfly::Message& step) { send_round(rank, step); }) {
  if (node_.ranks() < static_cast<std::size_t>(communicator_.size())) messages_.emplace(communicator_);
}

void MpiTransport::post(int rank, Fragment::Kind kind, Message& message) {
  if (messages_ && !node_.reaches(rank)) {
    messages_->send(rank, kind, message);
  } else {
    node_.send(rank, kind, message);
    message.clear();
  }
}

void MpiTransport::send_round(int rank, const Butterfly::Message& step) {
  round_message_.resize((sizeof step + sizeof(Event) - 1) / sizeof(Event));
  std::memcpy(static_cast<void*>(round_message_.data()), &step, sizeof step);
  post(rank, Fragment::of_reduction, round_message_);
}

std::optional<int> MpiTransport::silent_rank(double seconds) {
  const std::optional<int> awaited = reduction_.awaited();
  if (!awaited || wait_.has_named) return std::nullopt;
  const auto now = std::chrono::steady_clock::now();
  if (wait_.rank != *awaited) wait_ = {*awaited, now};
  const double waited = std::chrono::duration<double>(now - wait_.since).count();
  if (waited > seconds / 2 && !std::exchange(wait_.has_pinged, true)) {
    round_message_.resize(1);
    post(*awaited, Fragment::ping, round_message_);
    wait_.since =
        now - std::chrono::duration_cast<std::chrono::nanoseconds>(std::chrono::duration<double>(seconds / 2));
    return std::nullopt;  // this rank itself may have been the one that stood still
  }
  wait_.has_named = waited > seconds;
  return wait_.has_named ? awaited : std::nullopt;
}

/// The channels take turns, so that a busy one does not starve the other.
Fragment MpiTransport::next_fragment() {
  if (!messages_) return node_.receive();
  node_is_first_ = !node_is_first_;
  const Fragment first = node_is_first_ ? node_.receive() : messages_->receive();
  if (!first.events.empty()) return first;
  return node_is_first_ ? messages_->receive() : node_.receive();
}

std::span<const Event> MpiTransport::receive() {
  for (Fragment fragment = next_fragment(); !fragment.events.empty(); fragment = next_fragment()) {
    if (fragment.kind == Fragment::of_reduction) {
      Butterfly::Message step{};
      std::memcpy(static_cast<void*>(&step), fragment.events.data(), sizeof step);
      reduction_.receive(step);
      continue;
    }
    if (fragment.kind == Fragment::pong) wait_ = {};
    if (fragment.kind == Fragment::ping) {
      round_message_.resize(1);
      post(fragment.sender, Fragment::pong, round_message_);
    }
    if (fragment.kind == Fragment::ping || fragment.kind == Fragment::pong) continue;
    if (fragment.kind == Fragment::last_of_message && !partial_messages_.contains(fragment.sender))
      return fragment.events;

    Message& partial = partial_messages_[fragment.sender];
    partial.insert(partial.end(), fragment.events.begin(), fragment.events.end());
    if (fragment.kind == Fragment::last_of_message) {
      joined_message_ = std::move(partial);
      partial_messages_.erase(fragment.sender);
      return joined_message_;
    }
  }
  return {};
}

}  // namespace warpline::detail
