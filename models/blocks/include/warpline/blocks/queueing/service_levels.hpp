#pragma once

#include "warpline/blocks/queueing/events.hpp"

namespace warpline::queueing {

/// What becomes of the jobs that arrive at a resource after the warm-up, in all, by type and by period.
class ServiceLevels {
 public:
  void arrive(const Context& ctx, const BlockPlan& plan, std::uint32_t type) {
    count(ctx, plan, type, ctx.now(), [](Figures& figures) { ++figures.arrivals; });
  }
  void balk(const Context& ctx, const BlockPlan& plan, std::uint32_t type) {
    count(ctx, plan, type, ctx.now(), [](Figures& figures) { ++figures.balked; });
  }
  void abandon(const Context& ctx, const BlockPlan& plan, std::uint32_t type, Time arrival) {
    count(ctx, plan, type, arrival, [](Figures& figures) { ++figures.abandoned; });
  }
  void start(const Context& ctx, const BlockPlan& plan, std::uint32_t type, const Resource& resource, Time arrival,
             Time wait) {
    const bool is_in_time = resource.within && wait <= *resource.within + Lattice::noise(ctx.now());
    count(ctx, plan, type, arrival, [&](Figures& figures) {
      figures.in_time += is_in_time ? 1 : 0;
      figures.total_wait += wait;
      figures.waits.add(ctx, wait);
    });
  }

  /// `arrivals` is the resource's own count. It is the higher one after resuming a checkpoint that lacked these
  /// figures.
  void report_to(Report& report, std::int64_t arrivals) const {
    const BlockPlan& plan = report.data<Plan>().blocks[report.id()];
    const Resource& resource = *plan.as<Resource>();
    const Figures all = all_.arrivals == arrivals ? all_ : Figures{};
    all.list(plan, [&](const std::string& name, double value) {
      report.column(name, value);
      report.sum(concat(plan.name, '.', name), value);
    });
    for (const int percent : {10, 20, 30, 40, 60, 70, 80})
      report.column(concat('p', percent, "_wait"), all.waits.quantile(percent / 100.0));
    if (plan.has_patience) report.sum("abandoned", all.abandoned);
    if (!resource.balk.empty()) report.sum("balked", all.balked);
    const std::vector<std::string>& types = report.data<Plan>().type_names;
    for (std::size_t type = 0; plan.counts_by_type && type < types.size(); ++type) {
      (type < by_type_.size() ? by_type_[type] : Figures{}).list(plan, [&](const std::string& name, double value) {
        report.sum(concat(plan.name, '.', types[type], '.', name), value);
      });
    }
    if (!plan.periods) return;
    double worst = not_a_number;
    for (std::size_t index = 0; index < plan.periods->size(); ++index) {
      const Figures own = index < by_period_.size() ? by_period_[index] : Figures{};
      const auto put = [&](const std::string& name, double value) {
        report.sum(concat(plan.name, ".period", index, '.', name), value);
      };
      put("arrivals", static_cast<double>(own.arrivals));
      put("mean_wait", own.waits.count() > 0 ? own.total_wait / static_cast<double>(own.waits.count()) : not_a_number);
      own.list(plan, put);
      worst = std::fmin(worst, own.share(own.in_time));
    }
    if (resource.within) report.sum(plan.name + ".worst_within_share", worst);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& all_& by_type_& by_period_;
  }

 private:
  struct Figures {
    std::int64_t arrivals = 0;
    std::int64_t balked = 0;
    std::int64_t abandoned = 0;
    std::int64_t in_time = 0;
    double total_wait = 0;
    Quantiles waits;

    double share(std::int64_t part) const {
      return arrivals > 0 ? static_cast<double>(part) / static_cast<double>(arrivals) : not_a_number;
    }

    template <class Put>
    void list(const BlockPlan& plan, const Put& put) const {
      const Resource& resource = *plan.as<Resource>();
      for (const int percent : {50, 90, 95, 99}) put(concat('p', percent, "_wait"), waits.quantile(percent / 100.0));
      if (resource.within) put("within_share", share(in_time));
      if (plan.has_patience) put("abandon_share", share(abandoned));
      if (!resource.balk.empty()) put("balk_share", share(balked));
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
      archive& arrivals& balked& abandoned& in_time& total_wait& waits;
    }
  };

  template <class Update>
  void count(const Context& ctx, const BlockPlan& plan, std::uint32_t type, Time arrival, const Update& update) {
    if (arrival < ctx.warmup()) return;
    update(all_);
    if (plan.counts_by_type) update(grown_to(by_type_, type));
    if (const auto& periods = plan.periods)
      update(grown_to(by_period_, periods->step_at(arrival + Lattice::noise(arrival)).index));
  }

  Figures all_;
  std::vector<Figures> by_type_;
  std::vector<Figures> by_period_;
};

}  // namespace warpline::queueing
