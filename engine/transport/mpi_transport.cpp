#include "engine/transport/mpi_transport.hpp"

#include <cstring>
#include <utility>

namespace warpline::detail {

MpiTransport::MpiTransport(MPI_Comm communicator, unsigned memory_sharers)
    : communicator_(communicator),
      node_(communicator_, memory_sharers),
      reduction_(communicator_.rank(), communicator_.size(),
                 [this](int rank, const Butterfly::Message& message) { send_round(rank, message); }) {
  if (node_.ranks() < static_cast<std::size_t>(communicator_.size())) messages_.emplace(communicator_);
}

void MpiTransport::post(int rank, Fragment::Kind kind, Batch& batch) {
  if (messages_ && !node_.reaches(rank)) {
    messages_->send(rank, kind, batch);
  } else {
    node_.send(rank, kind, batch);
    batch.clear();
  }
}

void MpiTransport::send_round(int rank, const Butterfly::Message& message) {
  round_batch_.resize((sizeof message + sizeof(Event) - 1) / sizeof(Event));
  std::memcpy(static_cast<void*>(round_batch_.data()), &message, sizeof message);
  post(rank, Fragment::of_reduction, round_batch_);
}

std::optional<int> MpiTransport::silent_rank(double seconds) {
  const std::optional<int> awaited = reduction_.awaited();
  if (!awaited || wait_.has_named) return std::nullopt;
  const auto now = std::chrono::steady_clock::now();
  if (wait_.rank != *awaited) wait_ = {*awaited, now};
  const double waited = std::chrono::duration<double>(now - wait_.since).count();
  if (waited > seconds / 2 && !std::exchange(wait_.has_pinged, true)) {
    round_batch_.resize(1);
    post(*awaited, Fragment::ping, round_batch_);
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
      Butterfly::Message message{};
      std::memcpy(static_cast<void*>(&message), fragment.events.data(), sizeof message);
      reduction_.receive(message);
      continue;
    }
    if (fragment.kind == Fragment::pong) wait_ = {};
    if (fragment.kind == Fragment::ping) {
      round_batch_.resize(1);
      post(fragment.sender, Fragment::pong, round_batch_);
    }
    if (fragment.kind == Fragment::ping || fragment.kind == Fragment::pong) continue;
    if (fragment.kind == Fragment::last_of_batch && !partial_batches_.contains(fragment.sender)) return fragment.events;

    Batch& partial = partial_batches_[fragment.sender];
    partial.insert(partial.end(), fragment.events.begin(), fragment.events.end());
    if (fragment.kind == Fragment::last_of_batch) {
      joined_batch_ = std::move(partial);
      partial_batches_.erase(fragment.sender);
      return joined_batch_;
    }
  }
  return {};
}

}  // namespace warpline::detail
