#pragma once

#include "warpline/blocks/queueing/service_levels.hpp"

namespace warpline::queueing {

struct ResourceStatistics {
  struct OfType {
    Tally wait;
    Counter lost;
  };

  std::vector<OfType> by_type;
  Counter arrivals, delayed, served, failures;
  double total_stay = 0;  // of the jobs served
  TimeWeighted queue, in_service;
  TimeWeighted servers, down, stalled;  // stalled servers are down with a job
  std::uint64_t longest_queue = 0;
  ServiceLevels levels;
  TimeWeighted blocked;
  Counter preemptions;

  void note_queue(const Context& ctx, std::size_t length) {
    if (ctx.warm()) longest_queue = std::max(longest_queue, static_cast<std::uint64_t>(queue.level()));
    queue.set(ctx, static_cast<double>(length));
  }

  void report_to(Report& report) const {
    const auto& plan = report.data<Plan>();
    const BlockPlan& block = plan.blocks[report.id()];
    const std::string prefix = block.name + '.';
    const auto put = [&](const char* name, double value) {
      report.column(name, value);
      report.sum(prefix + name, value);
    };
    const auto ratio = [](double part, double whole) { return whole > 0 ? part / whole : not_a_number; };

    double started = 0;
    double total_wait = 0;
    double longest_wait = not_a_number;
    double lost = 0;
    for (std::size_t type = 0; type < plan.type_names.size(); ++type) {
      const OfType own = type < by_type.size() ? by_type[type] : OfType{};
      if (own.wait.count() > 0) total_wait += own.wait.mean() * own.wait.count();
      started += own.wait.count();
      longest_wait = std::fmax(longest_wait, own.wait.max());
      lost += own.lost.value();
      report.sum("lost", own.lost);
      report.sum(plan.type_names[type] + ".lost", own.lost);
      if (plan.type_names.size() > 1 &&
          (block.services[type] || std::ranges::count(plan.routes[type], report.id(), &PlannedStop::at) > 0)) {
        report.mean(concat(prefix, plan.type_names[type], ".mean_wait"), own.wait);
      }
    }
    const double busy = report.time_mean(in_service) - report.time_mean(stalled) - report.time_mean(blocked);
    put("utilization", ratio(busy, report.time_mean(servers)));
    put("mean_wait", ratio(total_wait, started));
    put("max_wait", longest_wait);
    put("wait_share", ratio(delayed.value(), started));
    put("mean_queue", report.time_mean(queue));
    put("max_queue", std::max<double>(longest_queue, queue.level()));
    put("mean_present", report.time_mean(queue) + report.time_mean(in_service));
    put("mean_stay", ratio(total_stay, served.value()));
    put("arrivals", arrivals.value());
    put("served", served.value());
    put("throughput", ratio(served.value(), report.end() - report.warmup()));
    put("lost", lost);
    put("loss_share", ratio(lost, arrivals.value()));
    put("failures", failures.value());
    put("availability", 1 - ratio(report.time_mean(down), report.time_mean(servers)));
    if (block.may_be_blocked) put("blocked_share", ratio(report.time_mean(blocked), report.time_mean(servers)));
    if (block.as<Resource>()->order == Order::preemptive) put("preemptions", preemptions.value());
    levels.report_to(report, arrivals.value());
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& by_type& arrivals& delayed& served& failures& total_stay;
    archive& queue& in_service& servers& down& stalled& longest_queue;
    if (version >= 1) archive& levels& blocked& preemptions;
  }
};

}  // namespace warpline::queueing

BOOST_CLASS_VERSION(warpline::queueing::ResourceStatistics, 1)
