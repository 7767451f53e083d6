#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "warpline/detail/types.hpp"
#include "warpline/report.hpp"

namespace warpline::detail {

/// An LP made during the run, in a slot of its own.
class DynamicLp {
 public:
  /// Makes the LP with a default-constructed state.
  DynamicLp(const ModelTypes& model, std::uint8_t type, LpId id);
  DynamicLp(const DynamicLp& other);
  DynamicLp(DynamicLp&&) noexcept = default;
  DynamicLp& operator=(DynamicLp other) noexcept;
  ~DynamicLp();

  LpHeader& header() const { return *reinterpret_cast<LpHeader*>(slot_.get()); }
  const LpType& type() const { return *type_; }

 private:
  std::size_t words() const { return (sizeof(LpHeader) + (type_->boxed ? sizeof(void*) : type_->size) + 7) / 8; }

  const LpType* type_;
  std::unique_ptr<std::uint64_t[]> slot_;
};

/// A rank's dynamic LPs. Each lives at its home, the static LP from which it descends. The two share links, a rank and
/// an order of events, and roll back together. So counting births at the home gives ids that do not depend on the
/// ranks.
class DynamicLps {
 public:
  struct Roster {
    std::unordered_map<LpId, DynamicLp> living;      // includes those whose stop has not committed
    std::unordered_map<LpId, std::uint32_t> births;  // by home
    Metrics of_departed;
  };

  explicit DynamicLps(const ModelTypes& model) : model_(model) {}

  /// Makes an LP. Like all effects of a handler, it may yet be dropped.
  LpHeader& create(const std::type_info& type, LpId parent);
  const std::vector<DynamicLp>& created() const { return created_; }
  void drop_created() { created_.clear(); }
  /// Call it after a crash, when the new LPs' states may be half written. They are replaced without being destroyed.
  void abandon_created();
  void admit_created();
  /// Undoes the latest `count` births at a home.
  void unmake(LpId home, std::uint32_t count);

  /// Returns null if the LP has stopped, or has not been made.
  DynamicLp* find_running(LpId id);
  bool was_made(LpId id) const;
  std::uint32_t births_at(LpId home) const;
  /// Calls the `finish` of an LP whose stop has committed, and frees it.
  void depart(LpId id, Time warmup);
  /// Throws a ModelError that names the LP.
  void finish(const DynamicLp& lp, Time warmup, Time end, StopReason why, Metrics& metrics) const;

  Roster& roster() { return roster_; }

 private:
  LpId id_of(LpId home, LpId birth) const;

  const ModelTypes& model_;
  Roster roster_;
  std::vector<DynamicLp> created_;
};

}  // namespace warpline::detail
