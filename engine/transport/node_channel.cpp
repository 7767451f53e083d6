#include "engine/transport/node_channel.hpp"

#include <dlfcn.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <memory>
#include <string>

namespace warpline::detail {
namespace {

/// Every process maps the window at the start of a page, so all find the same place.
void* ring_in(MPI_Win window, int sharer) {
  MPI_Aint size = 0;
  int unit = 0;
  void* memory = nullptr;
  MPI_Win_shared_query(window, sharer, &size, &unit, static_cast<void*>(&memory));
  auto room = static_cast<std::size_t>(size);
  return std::align(alignof(InboxRing), sizeof(InboxRing), memory, room);
}

/// Where MPI keeps the file behind a shared window. Open MPI has a setting for it, which MPI_T would also give, but
/// only after loading every component, in a fifth of a second.
const char* backing_folder() {
  const auto find = reinterpret_cast<int (*)(const char*, int*)>(dlsym(RTLD_DEFAULT, "mca_base_var_find_by_name"));
  const auto get =
      reinterpret_cast<int (*)(int, const char***, void*, void*)>(dlsym(RTLD_DEFAULT, "mca_base_var_get_value"));
  int index = 0;
  const char** value = nullptr;
  const bool is_set = find != nullptr && get != nullptr && find("osc_sm_backing_directory", &index) == 0 &&
                      get(index, &value, nullptr, nullptr) == 0 && value != nullptr && *value != nullptr;
  return is_set ? *value : "/dev/shm";
}

/// Containers often have little, and the folder may be missing. MPI would hang, or the first touch would kill the
/// process.
bool has_shared_memory(std::size_t bytes) {
  const std::string folder = std::string(backing_folder()) + '/';  // so that a plain file does not pass
  struct statvfs space {};
  return access(folder.c_str(), W_OK | X_OK) == 0 && statvfs(folder.c_str(), &space) == 0 &&
         space.f_bavail * space.f_frsize > 2 * bytes;
}

bool holds_for_all(bool condition, MPI_Comm ranks) {
  int holds = condition ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_MIN, ranks);
  return holds != 0;
}

}  // namespace

NodeChannel::NodeChannel(const Communicator& all, unsigned most_sharers) : rank_(all.rank()) {
  if (most_sharers == 1) return;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(all.get(), MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
  int on_node = 0;
  MPI_Comm_rank(node, &on_node);
  MPI_Comm sharers = MPI_COMM_NULL;
  const unsigned group = most_sharers == 0 ? 0 : static_cast<unsigned>(on_node) / most_sharers;
  MPI_Comm_split(node, static_cast<int>(group), rank_, &sharers);
  open_window(all, sharers);
  MPI_Comm_free(&sharers);
  MPI_Comm_free(&node);
}

void NodeChannel::open_window(const Communicator& all, MPI_Comm sharers) {
  int count = 0;
  int own = 0;
  MPI_Comm_size(sharers, &count);
  MPI_Comm_rank(sharers, &own);
  const std::size_t bytes_of_share = InboxRing::bytes_for(static_cast<std::size_t>(count)) + alignof(InboxRing);
  if (count == 1 || !holds_for_all(has_shared_memory(bytes_of_share * static_cast<std::size_t>(count)), sharers))
    return;

  MPI_Comm_set_errhandler(sharers, MPI_ERRORS_RETURN);
  void* memory = nullptr;
  MPI_Win window = MPI_WIN_NULL;
  const int outcome = MPI_Win_allocate_shared(static_cast<MPI_Aint>(bytes_of_share), 1, MPI_INFO_NULL, sharers,
                                              static_cast<void*>(&memory), &window);
  MPI_Comm_set_errhandler(sharers, MPI_ERRORS_ARE_FATAL);
  if (!holds_for_all(outcome == MPI_SUCCESS, sharers)) return;

  window_ = window;
  inbox_ = new (ring_in(window_, own)) InboxRing(static_cast<std::size_t>(count));
  std::atomic_thread_fence(std::memory_order_seq_cst);
  ranks_.resize(static_cast<std::size_t>(count));
  const int rank = all.rank();
  MPI_Allgather(&rank, 1, MPI_INT, ranks_.data(), 1, MPI_INT, sharers);  // after it, every ring is ready
  for (int sharer = 0; sharer < count; ++sharer)
    writers_.emplace_back(*static_cast<InboxRing*>(ring_in(window_, sharer)));
}

NodeChannel::~NodeChannel() {
  if (window_ != MPI_WIN_NULL) MPI_Win_free(&window_);
}

void NodeChannel::send(int rank, Fragment::Kind kind, std::span<const Event> events) {
  const auto writer = static_cast<std::size_t>(std::ranges::lower_bound(ranks_, rank) - ranks_.begin());
  while (!events.empty()) {
    const std::span<const Event> piece = events.first(std::min(events.size(), InboxRing::most_events));
    events = events.subspan(piece.size());
    const Fragment fragment{rank_, events.empty() ? kind : Fragment::more_follows, piece};
    const Lane lane{writer, fragment.is_control()};
    if (!waiting_.contains(lane) && writers_[writer].put(fragment)) continue;
    waiting_[lane].push_back({fragment.kind, {piece.begin(), piece.end()}});
    ++waiting_fragments_;
  }
}

void NodeChannel::flush() {
  for (auto& [lane, queue] : waiting_) {
    for (; !queue.empty() && writers_[lane.first].put({rank_, queue.front().kind, queue.front().events});
         queue.pop_front())
      --waiting_fragments_;
  }
  std::erase_if(waiting_, [](const auto& entry) { return entry.second.empty(); });
}

Fragment NodeChannel::receive() {
  if (!is_flushed()) flush();
  return inbox_ != nullptr ? inbox_->take() : Fragment();
}

}  // namespace warpline::detail
