#include "warpline/detail/frame.hpp"

#include "lp/execution/dynamic_lps.hpp"
#include "lp/execution/timer_ledger.hpp"
#include "lp/faults/fault_guard.hpp"

namespace warpline::detail {

Frame::Frame(const ModelTypes& model_types, const RunConstants& run_constants)
    : data(model_types.data.get()),
      lp_count(model_types.lp_count),
      constants(run_constants),
      model(model_types),
      payloads(model_types.event_types),
      dynamic_lps(std::make_unique<DynamicLps>(model_types)) {
  grow_sent();
}

Frame::~Frame() = default;

void Frame::grow_sent() {
  const FaultGuard::Shield shield;
  const std::size_t used = sent_storage.size();
  sent_storage.resize(2 * used + 8);
  sent_end = sent_storage.data() + used;
  sent_limit = sent_storage.data() + sent_storage.size();
}

void Frame::discard_effects() {
  for (const Event& event : sent()) {
    if (event.is(Envelope::retraction) && timers != nullptr) timers->reinstate(event.key());
    payloads.release(event);
  }
  dynamic_lps->drop_created();
  clear_sent();
  rows.clear();
  effects &= traced | uses_dynamic_lps;  // the scheduler sets both before a handler runs
}

void Frame::abandon_effects() {
  dynamic_lps->abandon_created();
  discard_effects();
  // The handler may have flooded these buffers, so their memory is freed.
  rows = Bytes();
  sent_storage = std::vector<Event>();
  grow_sent();
}

bool Frame::is_cancelled(const Key& key) {
  const FaultGuard::Shield shield;
  if (declaring != nullptr) {
    return std::ranges::any_of(
        sent(), [&](const Event& event) { return event.is(Envelope::retraction) && event.key() == key; });
  }
  if (timers == nullptr || key.sender() != lp->id || timers->is_live(key)) return false;
  effects |= unrepeatable;
  return true;
}

bool Frame::retract(const Key& key) {
  const FaultGuard::Shield shield;
  if (sent_end == sent_limit) grow_sent();  // it may throw, so it comes before the ledger changes
  if (declaring != nullptr) {
    if (is_cancelled(key)) return false;
  } else if (timers != nullptr && !timers->cancel(key)) {
    effects |= unrepeatable;
    return false;
  }
  push(Envelope::at(key, Envelope::retraction, lp->id, serial)).set_retracted_at(now.time_word);
  return true;
}

std::pair<LpId, void*> Frame::create(const std::type_info& type) {
  const FaultGuard::Shield shield;
  effects |= unrepeatable | uses_dynamic_lps;
  LpHeader& created = dynamic_lps->create(type, lp->id);
  return {created.id, model.lp_types[created.type].state_of(created)};
}

Rules& Frame::declared(const char* function) const {
  if (declaring == nullptr) throw ModelError(function, " may only be called in init");
  return *declaring;
}

void Frame::reject_stream(std::size_t purpose) {
  throw ModelError("asked for random stream ", purpose, "; declare `static constexpr int streams = ", purpose + 1,
                   ";` in the LP");
}

void Frame::add_row(const std::type_info& type, const void* row) {
  if (!constants.keeps_rows) {
    for (const TableSchema& table : model.tables) {
      if (table.row_type == &type) return;  // a fast path; `pack_row` compares the types themselves
    }
  }
  pack_row(type, row);
}

[[gnu::noinline]] void Frame::pack_row(const std::type_info& type, const void* row) {
  std::uint32_t number = 0;
  for (const TableSchema& table : model.tables) {
    if (*table.row_type == type) {
      if (!constants.keeps_rows) return;
      const FaultGuard::Shield shield;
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
  const FaultGuard::Shield shield;
  throw ModelError("recorded a ", full_name(type), ", but the model declares no table of that type");
}

void Frame::add_count(const std::type_info& kind_type, std::int64_t kind, std::int64_t amount) {
  const FaultGuard::Shield shield;
  const auto counts = std::ranges::find_if(model.counts, [&](const auto& any) { return *any.kind_type == kind_type; });
  if (counts == model.counts.end())
    throw ModelError("counted a ", full_name(kind_type), ", but the model declares no counts of that type");
  if (static_cast<std::uint64_t>(kind) >= counts->columns.size())
    throw ModelError("counted the value ", kind, ", for which '", counts->name, "' has no column");
  // This frames the row as `append_sized` does, but grows the buffer only once. A model that counts gains a tenth.
  struct [[gnu::packed]] {
    std::uint32_t table = count_table;
    std::uint64_t size = sizeof(CountChange);
  } constexpr head;
  const CountChange change{static_cast<std::uint32_t>(counts - model.counts.begin()), static_cast<std::uint32_t>(kind),
                           amount};
  const std::size_t start = rows.size();
  rows.resize(start + sizeof head + sizeof change);
  std::memcpy(&rows[start], &head, sizeof head);
  std::memcpy(&rows[start + sizeof head], &change, sizeof change);
  effects |= wrote_rows;
}

void Frame::add_line(std::uint32_t table, std::string_view line) {
  const FaultGuard::Shield shield;
  append_value(rows, table);
  append_sized(rows, [&] { append_text(rows, line); });
  effects |= wrote_rows;
}

}  // namespace warpline::detail
