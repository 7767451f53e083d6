#pragma once

#include <vector>

#include "events.hpp"

namespace foundry {

/// A row of the table `tasks`, written as the task starts. A break has the furnace -1.
struct TaskRow {
  enum class Kind : std::uint8_t { charge, boost, pour, rest };

  Kind kind = {};
  std::int32_t furnace = -1;
  Time duration = 0;
};

/// Tends some furnaces, one task at a time, and decides alone what comes next, when to boost and when to rest.
class Operator {
 public:
  static void init(Context& ctx);
  void handle(Context& ctx, const Call& call);
  void handle(Context& ctx, const Forecast& forecast);
  void handle(Context& ctx, TaskDone done);
  void handle(Context& ctx, BreakOver over);
  void handle(Context& ctx, Choose /*choose*/) { start_next(ctx); }
  void finish(warpline::Report& report, warpline::StopReason why) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& errands_& current_& occupied_& worked_& working_& breaks_;
  }

 private:
  struct Errand {
    LpId furnace = 0;
    Call call;
  };

  void start_next(Context& ctx);

  std::vector<Errand> errands_;  // oldest first
  Errand current_;
  bool occupied_ = false;
  Time worked_ = 0;  // since the last break

  warpline::TimeWeighted working_;
  warpline::Counter breaks_;
};

}  // namespace foundry
