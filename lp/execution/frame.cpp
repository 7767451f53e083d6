#include "warpline/detail/frame.hpp"

#include "lp/faults/tripwire.hpp"

namespace warpline::detail {

Frame::Frame(const ModelTypes& model_types, const RunConstants& run_constants)
    : data(model_types.data.get()),
      lp_count(model_types.lp_count),
      constants(run_constants),
      model(model_types),
      payloads(model_types.event_types) {
  grow_sent();
}

void Frame::grow_sent() {
  const Tripwire::Shield shield;
  const std::size_t used = sent_storage.size();
  sent_storage.resize(2 * used + 8);
  sent_end = sent_storage.data() + used;
  sent_limit = sent_storage.data() + sent_storage.size();
}

void Frame::discard_effects() {
  for (const Event& event : sent()) payloads.release(event);
  clear_sent();
  rows.clear();
  effects &= traced;
}

void Frame::abandon_effects() {
  discard_effects();
  // A flood of them must not keep its memory.
  rows = Bytes();
  sent_storage = std::vector<Event>();
  grow_sent();
}

void Frame::check_send(LpId target, Time delay) const {
  if (target >= lp_count) throw ModelError("sent to LP ", target, ", but the LPs are 0 to ", lp_count - 1);
  if (!(delay >= 0 && delay < forever)) reject(delay, {});
  // Sends from init are checked once it has declared all its links.
  if (target != lp->id && declaring == nullptr) rules->check_send(target, delay);
}

void Frame::reject(Time delay, Priority priority) const {
  if (!(delay >= 0 && delay < forever)) throw ModelError("the delay ", delay, " is not a finite number from 0 up");
  if (!(now.time() + delay < forever)) throw ModelError("the delay ", delay, " leads past the largest time");
  throw ModelError("the priority ", priority.value, " is not between -128 and 127");
}

std::uint64_t Frame::child_depth() const {
  if (declaring != nullptr) return 0;
  if (now.depth() >= constants.zero_delay_limit) {
    throw ModelError("a chain of more than ", constants.zero_delay_limit,
                     " zero-delay events does not let time advance; if it is meant to, raise --zero-delay-limit");
  }
  return now.depth() + 1;
}

Rules& Frame::declared(const char* function) const {
  if (declaring == nullptr) throw ModelError(function, " may only be called in init");
  return *declaring;
}

RandomState& Frame::stream(std::size_t purpose) const {
  if (purpose == 0) return lp->random;
  if (extra_streams_owner != lp || purpose > extra_streams.size()) {
    throw ModelError("asked for random stream ", purpose, "; declare `static constexpr int streams = ", purpose + 1,
                     ";` in the LP");
  }
  return extra_streams[purpose - 1];
}

void Frame::add_row(const std::type_info& type, const void* row) {
  const Tripwire::Shield shield;
  std::uint32_t number = 0;
  for (const TableSchema& table : model.tables) {
    if (*table.row_type == type) {
      if (!constants.keeps_rows) return;
      const std::uint64_t size = table.packed_size(row);
      const std::size_t start = rows.size();
      rows.resize(start + sizeof number + sizeof size + size);
      unsigned char* place = &rows[start];
      std::memcpy(place, &number, sizeof number);
      std::memcpy(place + sizeof number, &size, sizeof size);
      table.pack(row, place + sizeof number + sizeof size);
      effects |= wrote_rows;
      return;
    }
    ++number;
  }
  throw ModelError("recorded a ", full_name(type), ", but the model declares no table of that type");
}

void Frame::add_log_line(std::string_view line) {
  const Tripwire::Shield shield;
  append_value(rows, log_table);
  append_sized(rows, [&] { append_text(rows, line); });
  effects |= wrote_rows;
}

}  // namespace warpline::detail
