#pragma once

#include "warpline/blocks/queueing/resource.hpp"
#include "warpline/blocks/queueing/sink.hpp"
#include "warpline/blocks/queueing/source.hpp"

namespace warpline::queueing {

using Model = warpline::Model<Context, SourceLp, ResourceLp, SinkLp>;

inline void declare_tables(Model& model) {
  const Plan& plan = model.data();
  if (plan.recording.jobs) {
    model.table<JobRow>("jobs")
        .column("job", &JobRow::job)
        .column("source", &JobRow::source)
        .column("type", &JobRow::type, plan.type_names)
        .column("arrival", &JobRow::arrival)
        .column("wait", &JobRow::wait)
        .column("service", &JobRow::service)
        .column("flow_time", &JobRow::flow_time)
        .column("visits", &JobRow::visits);
    model.table<ServiceRow>("services")
        .column("job", &ServiceRow::job)
        .column("source", &ServiceRow::source)
        .column("type", &ServiceRow::type, plan.type_names)
        .column("arrival", &ServiceRow::arrival)
        .column("wait", &ServiceRow::wait)
        .column("service", &ServiceRow::service)
        .column("found", &ServiceRow::found);
  }
  if (plan.recording.sample_every > 0) {
    model.table<QueueRow>("queues")
        .column("queue", &QueueRow::queue)
        .column("in_service", &QueueRow::in_service)
        .column("down", &QueueRow::down);
  }
}

/// One named LP for each block.
inline Model make_model(Plan plan) {
  Model model(std::move(plan));
  std::vector<std::string> names;
  for (const BlockPlan& block : model.data().blocks) {
    if (block.as<Source>()) model.add<SourceLp>();
    if (block.as<Resource>()) model.add<ResourceLp>();
    if (block.as<Sink>()) model.add<SinkLp>();
    names.push_back(block.name);
  }
  model.name_lps(std::move(names));
  model.injectable<ExtraJob>("arrival");
  model.on_fork<Review>();
  declare_tables(model);
  return model;
}

inline Model make_model(const Network& network, Recording recording = {}) {
  return make_model(Plan(network, recording));
}

}  // namespace warpline::queueing
