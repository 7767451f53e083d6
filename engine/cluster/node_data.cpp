#include "engine/cluster/node_data.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <deque>
#include <system_error>

#include "engine/cluster/agreement.hpp"

// The files come from memfd_create. So they do not count against /dev/shm, which containers keep small, and a job that
// is killed leaves nothing behind. The other processes open them through /proc.

namespace warpline::detail {
namespace {

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {
    if (number < 0) throw std::system_error(errno, std::generic_category(), "cannot share data within the node");
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }

  int get() const { return number_; }

 private:
  int number_;
};

/// Exists while `share_on_node` runs, and holds the offered files open until all have mapped them.
struct Offer {
  static inline Offer* current = nullptr;

  Offer() { current = this; }
  Offer(const Offer&) = delete;
  Offer& operator=(const Offer&) = delete;
  ~Offer() { current = nullptr; }

  static Offer& required() {
    if (current == nullptr) throw ModelError("a SharedArray belongs in the model's data, not in a state or an event");
    return *current;
  }

  std::deque<Descriptor> files;
};

std::string path_of(const SharedFile& file) { return concat("/proc/", file.process, "/fd/", file.descriptor); }

/// Frees the whole pages among the bytes, which then read as zeros.
void discard(ByteView bytes) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  void* start = const_cast<unsigned char*>(bytes.data());
  std::size_t size = bytes.size();
  if (std::align(page, page, start, size) != nullptr) madvise(start, size / page * page, MADV_DONTNEED);
}

}  // namespace

SharedFile offer_to_node(const OwnedBytes& data) {
  Offer& offer = Offer::required();
  if (data.bytes.empty()) return {};
  const int file = offer.files.emplace_back(memfd_create("warpline-data", MFD_CLOEXEC)).get();
  for (ByteView left = data.bytes; !left.empty();) {
    const ssize_t written = write(file, left.data(), std::min<std::size_t>(left.size(), 16 << 20));
    if (written < 0) throw std::system_error(errno, std::generic_category(), "cannot share data within the node");
    // The builder's own array is about to go. Freeing it now spares the node from holding the data twice.
    if (data.owner.use_count() == 1) discard(left.first(static_cast<std::size_t>(written)));
    left = left.subspan(static_cast<std::size_t>(written));
  }
  return {getpid(), file, data.bytes.size()};
}

OwnedBytes map_from_node(const SharedFile& file) {
  Offer::required();
  if (file.size == 0) return {};
  const Descriptor opened(open(path_of(file).c_str(), O_RDONLY | O_CLOEXEC));
  void* memory = mmap(nullptr, file.size, PROT_READ, MAP_SHARED | MAP_POPULATE, opened.get(), 0);
  if (memory == MAP_FAILED) throw std::system_error(errno, std::generic_category(), "cannot map the node's data");
  const std::shared_ptr<void> owner(memory, [size = file.size](void* mapped) { munmap(mapped, size); });
  return {owner, {static_cast<const unsigned char*>(memory), file.size}};
}

bool share_on_node(Cluster& cluster, const std::function<Bytes()>& build,
                   const std::function<void(ByteView)>& receive) {
  const std::vector<Cluster::Process> others = cluster.neighbouring_processes();
  const bool can_read_others = std::ranges::all_of(others, [](const Cluster::Process& other) {
    return access(concat("/proc/", other.id, "/fd").c_str(), R_OK) == 0;
  });
  // This also meets a process whose model has failed before it came here.
  together(cluster, [] {});
  if (largest_across(cluster, !can_read_others) || !largest_across(cluster, !others.empty())) return false;

  const Offer offer;
  const bool is_first = others.empty() || cluster.first_rank() < others.front().rank;
  Cluster::Buffers outgoing;
  Cluster::Buffers incoming;
  together(cluster, [&] {
    if (!is_first) return;
    const Bytes& bytes = outgoing[cluster.first_rank()] = build();
    for (const Cluster::Process& other : others) outgoing[other.rank] = bytes;
  });
  cluster.exchange(outgoing, incoming);
  together(cluster, [&] { receive(incoming[cluster.first_rank()]); });
  return true;
}

}  // namespace warpline::detail
