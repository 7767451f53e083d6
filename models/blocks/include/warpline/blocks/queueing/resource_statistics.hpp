#pragma once

#include "warpline/blocks/queueing/fates.hpp"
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
  TimeWeighted kept, setting_up;
  TimeWeighted in_batches;  // the jobs in service beyond one for each server
  Counter batches;
  Counter departures;  // where servers are kept: the stays that have ended
  Time last_without_queue = 0;
  LossCorrections corrections;

  void note_queue(const Context& ctx, std::size_t length) {
    if (ctx.warm()) longest_queue = std::max(longest_queue, static_cast<std::uint64_t>(queue.level()));
    if (queue.level() == 0) last_without_queue = ctx.now();
    queue.set(ctx, static_cast<double>(length));
  }

  /// Time averages run up to `end`.
  void report_to(Report& report, Time end) const {
    const auto& plan = report.data<Plan>();
    const BlockPlan& block = plan.blocks[report.id()];
    const std::string prefix = block.name + '.';
    const auto put = [&](const char* name, double value) {
      report.column(name, value);
      report.sum(prefix + name, value);
    };
    const auto ratio = [](double part, double whole) { return whole > 0 ? part / whole : not_a_number; };
    const auto mean = [&](const TimeWeighted& level) { return level.mean(report.warmup(), end); };
    const bool has_limit = most_servers(*block.as<Resource>()) != unlimited;
    const auto share = [&](double part) { return has_limit ? ratio(part, mean(servers)) : not_a_number; };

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
    const double busy = mean(in_service) - mean(stalled) - mean(blocked);
    put("utilization", share(busy));
    put("mean_wait", ratio(total_wait, started));
    put("max_wait", longest_wait);
    put("wait_share", ratio(delayed.value(), started));
    put("mean_queue", mean(queue));
    put("max_queue", std::max<double>(longest_queue, queue.level()));
    put("mean_present", mean(queue) + mean(in_service) + mean(in_batches));
    put("mean_stay", ratio(total_stay, (block.keeps ? departures : served).value()));
    put("arrivals", arrivals.value());
    put("served", served.value());
    put("throughput", ratio(served.value(), end - report.warmup()));
    put("lost", lost);
    put("loss_share", ratio(lost, arrivals.value()));
    put("failures", failures.value());
    put("availability", 1 - share(mean(down)));
    if (block.may_be_blocked) put("blocked_share", share(mean(blocked)));
    if (block.keeps) put("kept_share", share(mean(kept)));
    if (block.has_setup) put("setup_share", share(mean(setting_up)));
    if (block.batch) put("mean_batch", ratio(started, batches.value()));
    if (block.order == Order::preemptive) put("preemptions", preemptions.value());
    levels.report_to(report, arrivals.value());
    corrections.report_to(report);
  }

  /// Warns of a queue that has not been empty in the second half of the run, is longer than chance would make it, and
  /// well above its mean. Impatient jobs, balking and a limit that has been reached all bound a queue.
  void warn_of_overload(Report& report, std::size_t impatient) const {
    const auto& plan = report.data<Plan>();
    const Resource& resource = *plan.blocks[report.id()].as<Resource>();
    const double length = queue.level() - static_cast<double>(impatient);
    const bool is_bounded =
        plan.is_closed || longest_queue >= resource.queue_limit || (!resource.balk.empty() && resource.balk.back() > 0);
    const double measured = 1 - report.warmup() / report.end();
    if (is_bounded || last_without_queue > report.end() / 2 ||
        length < std::max(10.0, std::sqrt(arrivals.value()) / 2) ||
        !(length > (1 + measured / 4) * report.time_mean(queue)))
      return;
    report.warn(plan.blocks[report.id()].name, ": overloaded: ", arrivals.value(), " jobs came and ", served.value(),
                " were served. Its queue was never empty in the second half of the run and has grown to ",
                static_cast<std::uint64_t>(queue.level()), ", so its waits depend on the length of the run");
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& by_type& arrivals& delayed& served& failures& total_stay;
    archive& queue& in_service& servers& down& stalled& longest_queue;
    if (version >= 1) archive& levels& blocked& preemptions;
    if (version >= 2) archive& kept& setting_up& in_batches& batches& departures& last_without_queue& corrections;
  }
};

}  // namespace warpline::queueing

BOOST_CLASS_VERSION(warpline::queueing::ResourceStatistics, 2)
