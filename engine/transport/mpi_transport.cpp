#include "engine/transport/mpi_transport.hpp"

#include <cstring>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

bool is_complete(MPI_Request& request, MPI_Status* status = MPI_STATUS_IGNORE) {
  int complete = 0;
  MPI_Test(&request, &complete, status);
  return complete != 0;
}

}  // namespace

Communicator::Communicator(MPI_Comm original) {
  // This call is still under the caller's error handler, which may return.
  if (MPI_Comm_dup(original, &handle_) != MPI_SUCCESS) throw Error("MPI could not duplicate the communicator");
  MPI_Comm_set_errhandler(handle_, MPI_ERRORS_ARE_FATAL);  // whatever the caller chose: no call here checks its result
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

MpiTransport::MpiTransport(MPI_Comm communicator)
    : communicator_(communicator),
      receive_buffers_(new Event[posted_receives * fragment_events]),
      reduction_(communicator_.rank(), communicator_.size(),
                 [this](int rank, const Butterfly::Message& message) { send_round(rank, message); }) {
  for (std::size_t index = 0; index < posted_receives; ++index) {
    MPI_Recv_init(&receive_buffers_[index * fragment_events], fragment_events * sizeof(Event), MPI_BYTE, MPI_ANY_SOURCE,
                  MPI_ANY_TAG, communicator_.get(), &receives_[index]);
    MPI_Start(&receives_[index]);
  }
}

MpiTransport::~MpiTransport() {
  for (Outgoing& message : outgoing_) MPI_Wait(&message.request, MPI_STATUS_IGNORE);
  for (std::size_t index = 0; index < posted_receives; ++index) {
    if (!oldest_is_lent_ || index != oldest_receive_) MPI_Cancel(&receives_[index]);
    MPI_Wait(&receives_[index], MPI_STATUS_IGNORE);
    MPI_Request_free(&receives_[index]);
  }
}

void MpiTransport::send(int rank, Batch& batch) {
  if (batch.size() <= fragment_events) {
    outgoing_.push_back({rank, last_fragment, std::move(batch)});
  } else {
    for (std::size_t start = 0; start < batch.size(); start += fragment_events) {
      const std::size_t end = std::min(batch.size(), start + fragment_events);
      const Tag tag = end == batch.size() ? last_fragment : more_follows;
      outgoing_.push_back({rank, tag, Batch(batch.data() + start, batch.data() + end)});
    }
  }
  batch = spare_batch();
  post_sends();
}

Batch MpiTransport::spare_batch() {
  if (spare_batches_.empty()) return {};
  Batch batch = std::move(spare_batches_.back());
  spare_batches_.pop_back();
  return batch;
}

void MpiTransport::send_round(int rank, const Butterfly::Message& message) {
  Batch batch = spare_batch();
  batch.resize((sizeof message + sizeof(Event) - 1) / sizeof(Event));
  std::memcpy(static_cast<void*>(batch.data()), &message, sizeof message);
  outgoing_.push_back({rank, of_reduction, std::move(batch)});
  post_sends();
}

void MpiTransport::post_sends() {
  for (; posted_ < std::min(outgoing_.size(), most_sends_in_flight); ++posted_) {
    Outgoing& message = outgoing_[posted_];
    MPI_Isend(message.events.data(), static_cast<int>(message.events.size() * sizeof(Event)), MPI_BYTE, message.rank,
              message.tag, communicator_.get(), &message.request);
  }
}

void MpiTransport::retire_sends() {
  for (; posted_ > 0 && is_complete(outgoing_.front().request); --posted_) {
    outgoing_.front().events.clear();
    if (spare_batches_.size() < most_sends_in_flight) spare_batches_.push_back(std::move(outgoing_.front().events));
    outgoing_.pop_front();
  }
  post_sends();
}

std::span<const Event> MpiTransport::receive() {
  for (;;) {
    if (oldest_is_lent_) {
      MPI_Start(&receives_[oldest_receive_]);
      oldest_receive_ = (oldest_receive_ + 1) % posted_receives;
      oldest_is_lent_ = false;
    }
    MPI_Status status;
    if (!is_complete(receives_[oldest_receive_], &status)) {
      retire_sends();
      return {};
    }
    oldest_is_lent_ = true;
    int bytes = 0;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    const std::span<const Event> fragment(&receive_buffers_[oldest_receive_ * fragment_events],
                                          static_cast<std::size_t>(bytes) / sizeof(Event));
    if (status.MPI_TAG == of_reduction) {
      Butterfly::Message message{};
      std::memcpy(static_cast<void*>(&message), fragment.data(), sizeof message);
      reduction_.receive(message);
      continue;
    }
    if (status.MPI_TAG == last_fragment && !partial_batches_.contains(status.MPI_SOURCE)) return fragment;

    Batch& partial = partial_batches_[status.MPI_SOURCE];
    partial.insert(partial.end(), fragment.begin(), fragment.end());
    if (status.MPI_TAG == last_fragment) {
      joined_batch_ = std::move(partial);
      partial_batches_.erase(status.MPI_SOURCE);
      return joined_batch_;
    }
  }
}

}  // namespace warpline::detail
