#pragma once

#include "warpline/blocks/queueing/fates.hpp"
#include "warpline/blocks/queueing/rows.hpp"

namespace warpline::queueing {

class SinkLp {
 public:
  void init(Context& ctx) { link_to_others(ctx); }

  void handle(Context& ctx, const Job& job) {
    const Time flow_time = ctx.now() - job.created;
    Finished& finished = grown_to(by_type_, job.type);
    finished.flow_time.add(ctx, flow_time);
    finished.wait.add(ctx, job.wait);
    if (ctx.data().has_keepers) release_all(ctx, own_plan(ctx), job);
    if (!ctx.data().recording.jobs) return;
    ctx.record(
        JobRow{job.number, job.source, job.type, job.created, job.wait, job.service, flow_time, job.visit_count()});
  }

  void finish(Report& report, StopReason /*why*/) const {
    const auto& plan = report.data<Plan>();
    std::int64_t count = 0;
    for (std::size_t type = 0; type < plan.type_names.size(); ++type) {
      const Finished finished = type < by_type_.size() ? by_type_[type] : Finished{};
      count += finished.flow_time.count();
      for (const std::string& prefix :
           {std::string(), plan.blocks[report.id()].name + '.', plan.type_names[type] + '.'}) {
        report.sum(prefix + "finished", finished.flow_time.count());
        report.mean(prefix + "mean_flow_time", finished.flow_time);
        report.max(prefix + "max_flow_time", finished.flow_time.max());
        report.mean(prefix + "mean_wait", finished.wait);
      }
    }
    report.column("finished", count);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& by_type_;
  }

 private:
  struct Finished {
    Tally flow_time;
    Tally wait;
  };

  std::vector<Finished> by_type_;
};

}  // namespace warpline::queueing
