#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "warpline/detail/bytes.hpp"
#include "warpline/detail/event.hpp"
#include "warpline/detail/types.hpp"

namespace warpline::detail {

class ReusedArchives;

/// Owns the payloads that do not fit in an event. Their memory is reused, so a steady run does not allocate.
class Payloads {
 public:
  explicit Payloads(std::span<const EventType> types);
  Payloads(const Payloads&) = delete;
  Payloads& operator=(const Payloads&) = delete;
  ~Payloads();

  /// Raw memory for a payload. Construct it there, then call `attach`.
  void* allocate(std::size_t kind) {
    Pool& pool = pools_[kind];
    if (pool.unused == nullptr) [[unlikely]]
      return allocate_new(kind);
    ++pool.room;
    return std::exchange(pool.unused, *static_cast<void**>(pool.unused));
  }
  void attach(Event& event, void* object, std::uint32_t dynamic_lp = 0);
  /// The same for a trivially copyable payload. A handler may be left between any two steps.
  void attach_plain(Event& event, void* object, std::uint32_t bytes) {
    bytes_ += bytes;
    event.set_box({object, bytes, 0});
    std::atomic_signal_fence(std::memory_order_seq_cst);
    event.tag |= Envelope::boxed;
  }
  /// Such an event has no room for a payload of its own.
  void address_to_dynamic_lp(Event& event, std::uint32_t dynamic_lp);
  /// The event as its handler expects it. The copy owns nothing.
  Event as_sent(const Event& event) const;

  void release(const Event& event) {
    if (!event.is(Envelope::boxed)) return;
    Pool& pool = pools_[event.kind()];
    if (!pool.is_trivial || pool.room == 0) [[unlikely]]
      return release_box(event);
    bytes_ -= event.box().bytes;
    pool.keep(event.box().object);
  }

  /// The same event, with a payload of its own. The original's may belong to other `Payloads`.
  Event copy_of(const Event& event);

  /// Appends the payload, through serialize() where its type has one.
  void encode(const Event& event, Bytes& bytes) const;
  /// Gives the event a new payload, read from what `encode` wrote.
  void decode(ByteView bytes, Event& event);
  /// The same two for a boxed payload on its way to another rank. They are faster, but their bytes are not for files.
  void encode_for_wire(const Event& event, Bytes& bytes);
  void decode_from_wire(ByteView bytes, Event& event);

  /// Exact for plain payloads; for others, estimated from the serialized size of a sample.
  std::size_t bytes() const { return bytes_; }

 private:
  struct alignas(64) Pool {
    void* unused = nullptr;  // a list, linked through the memory itself
    std::size_t room = 0;    // for more of those
    std::size_t attached = 0;
    std::size_t typical_bytes = 0;
    bool is_trivial = false;
    bool needs_own_archive = false;

    void keep(void* memory) {
      --room;
      unused = new (memory) void*(unused);
    }
  };

  void* allocate_new(std::size_t kind) const;
  void release_box(const Event& event);
  template <class Read>
  void fill_box(Event& event, const Read& read);

  std::span<const EventType> types_;
  std::vector<Pool> pools_;
  std::size_t bytes_ = 0;
  Bytes scratch_;
  std::unique_ptr<ReusedArchives> archives_;
};

}  // namespace warpline::detail
