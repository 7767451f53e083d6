#pragma once

#include <deque>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "warpline/counts.hpp"
#include "warpline/detail/bytes.hpp"
#include "warpline/detail/data_type.hpp"
#include "warpline/detail/event.hpp"
#include "warpline/detail/header.hpp"
#include "warpline/stop_reason.hpp"
#include "warpline/table.hpp"

namespace boost::archive {
class binary_iarchive;
class binary_oarchive;
}  // namespace boost::archive

namespace warpline {

class Report;

namespace detail {

struct Frame;

// The engine is compiled once and reaches a model's types through these tables, which type_tables.hpp fills in.

using DescribeLayout = std::string (*)(std::map<std::string, unsigned>& class_versions);

struct EventType {
  std::string name;
  std::size_t size;
  bool trivial;
  bool boxed;
  DescribeLayout layout;
  void (*copy)(const void* payload, void* raw_memory);
  void (*destroy)(void* payload);
  void (*encode)(const void* payload, Bytes& bytes);
  void (*decode)(ByteView bytes, void* raw_memory);
  void (*encode_comparably)(const void* payload, Bytes& bytes);
  // As `encode` and `decode`, with an archive that is open already. Null where the type needs none.
  void (*save)(const void* payload, boost::archive::binary_oarchive& archive);
  void (*load)(boost::archive::binary_iarchive& archive, void* raw_memory);
};

/// Runs an event on the LP that the frame points at.
using Handler = void (*)(Frame& frame, const Event& event);

struct LpType {
  std::string name;
  std::size_t size;
  bool trivial;
  bool boxed;                     // large or non-trivial, so kept apart from its header and saved periodically
  std::vector<Handler> handlers;  // by event kind; null where the type has none
  void (*construct)(LpHeader& lp);
  void (*renew)(void* state);  // makes it blank, and runs no destructor
  void (*init)(Frame& frame);
  void (*finish)(const void* state, Report& report, StopReason why);  // may be null
  std::span<RandomState> (*streams)(void* state);                     // those after the first
  void* (*clone)(const void* state);
  void (*assign)(void* state, const void* from);
  void (*destroy)(void* clone);
  void (*encode)(const void* state, Bytes& bytes);
  void (*decode)(ByteView bytes, void* state);
  void (*encode_comparably)(const void* state, Bytes& bytes);
  const std::type_info* identity;
  DescribeLayout layout;
  bool (*equal)(const void* a, const void* b);  // null without operator==

  void* state_of(LpHeader& lp) const { return boxed ? lp.boxed_state() : lp.tail(); }
};

/// Consecutive LPs of one type.
struct LpGroup {
  LpId first;
  std::uint8_t type;
};

/// A model without its C++ types.
struct ModelTypes {
  std::vector<EventType> event_types;
  std::vector<LpType> lp_types;
  std::vector<LpGroup> groups;
  LpId lp_count = 0;
  std::deque<TableSchema> tables;
  std::vector<CountSchema> counts;
  std::shared_ptr<const void> data;
  std::size_t data_size = 0;
  bool may_stop_run = false;
  bool is_movable = false;
  bool runs_events_last = false;
  bool clears_padding = false;  // whether the model's compiler lets `encode` do so
  DataType data_type = DataType::of<void>();

  // Dynamic LPs take the ids from `lp_count` up, which are dealt round-robin to the LPs that may create. Each is stored
  // with the LP that it descends from, its home.
  bool may_create = false;
  LpId first_creator = 0;
  LpId limited_creators = 0;  // 0 where all may

  std::uint8_t type_of(LpId lp) const;
  LpId creator_count() const { return limited_creators != 0 ? limited_creators : lp_count; }
  bool is_created(LpId lp) const { return lp >= lp_count && lp < outside && may_create; }
  /// The LP from which a created one descends. Any other is its own home.
  LpId home_of(LpId lp) const { return is_created(lp) ? first_creator + (lp - lp_count) % creator_count() : lp; }
};

}  // namespace detail
}  // namespace warpline
