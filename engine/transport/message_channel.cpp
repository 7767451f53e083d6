#include "engine/transport/message_channel.hpp"

namespace warpline::detail {
namespace {

bool is_complete(MPI_Request& request, MPI_Status* status = MPI_STATUS_IGNORE) {
  int complete = 0;
  MPI_Test(&request, &complete, status);
  return complete != 0;
}

}  // namespace

MessageChannel::MessageChannel(const Communicator& all)
    : all_(all.get()), receive_buffers_(new Event[posted_receives * fragment_events]) {
  for (std::size_t index = 0; index < posted_receives; ++index) {
    MPI_Recv_init(&receive_buffers_[index * fragment_events], fragment_events * sizeof(Event), MPI_BYTE, MPI_ANY_SOURCE,
                  MPI_ANY_TAG, all_, &receives_[index]);
    MPI_Start(&receives_[index]);
  }
}

MessageChannel::~MessageChannel() {
  for (Outgoing& message : outgoing_) MPI_Wait(&message.request, MPI_STATUS_IGNORE);
  for (std::size_t index = 0; index < posted_receives; ++index) {
    if (!oldest_is_lent_ || index != oldest_receive_) MPI_Cancel(&receives_[index]);
    MPI_Wait(&receives_[index], MPI_STATUS_IGNORE);
    MPI_Request_free(&receives_[index]);
  }
}

void MessageChannel::send(int rank, Fragment::Kind kind, std::vector<Event>& events) {
  if (events.size() <= fragment_events) {
    outgoing_.push_back({rank, kind, std::move(events)});
  } else {
    for (std::size_t start = 0; start < events.size(); start += fragment_events) {
      const std::size_t end = std::min(events.size(), start + fragment_events);
      outgoing_.push_back(
          {rank, end == events.size() ? kind : Fragment::more_follows, {events.data() + start, events.data() + end}});
    }
  }
  events = std::vector<Event>();
  if (!spares_.empty()) {
    events.swap(spares_.back());
    spares_.pop_back();
  }
  post_sends();
}

void MessageChannel::post_sends() {
  for (; posted_ < std::min(outgoing_.size(), most_sends_in_flight); ++posted_) {
    Outgoing& message = outgoing_[posted_];
    MPI_Isend(message.events.data(), static_cast<int>(message.events.size() * sizeof(Event)), MPI_BYTE, message.rank,
              message.kind, all_, &message.request);
  }
}

void MessageChannel::retire_sends() {
  for (; posted_ > 0 && is_complete(outgoing_.front().request); --posted_) {
    outgoing_.front().events.clear();
    if (spares_.size() < most_sends_in_flight) spares_.push_back(std::move(outgoing_.front().events));
    outgoing_.pop_front();
  }
  post_sends();
}

Fragment MessageChannel::receive() {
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
  return {status.MPI_SOURCE,
          static_cast<Fragment::Kind>(status.MPI_TAG),
          {&receive_buffers_[oldest_receive_ * fragment_events], static_cast<std::size_t>(bytes) / sizeof(Event)}};
}

}  // namespace warpline::detail
