#pragma once

#include "warpline/blocks/queueing/join.hpp"
#include "warpline/blocks/queueing/junctions.hpp"
#include "warpline/blocks/queueing/resource.hpp"
#include "warpline/blocks/queueing/rows.hpp"
#include "warpline/blocks/queueing/run_length.hpp"
#include "warpline/blocks/queueing/sink.hpp"
#include "warpline/blocks/queueing/source.hpp"

namespace warpline::queueing {

using Model = warpline::Model<Context, SourceLp, ResourceLp, SinkLp, RouterLp, SplitLp, JoinLp>;

/// One named LP for each block.
inline Model make_model(Plan plan) {
  Model model(std::move(plan));
  model.declare_movable();
  std::vector<std::string> names;
  for (const BlockPlan& block : model.data().blocks) {
    if (block.as<Source>()) model.add<SourceLp>();
    if (block.as<Resource>()) model.add<ResourceLp>();
    if (block.as<Sink>()) model.add<SinkLp>();
    if (block.as<Router>()) model.add<RouterLp>();
    if (block.as<Split>()) model.add<SplitLp>();
    if (block.as<Join>()) model.add<JoinLp>();
    names.push_back(block.name);
  }
  model.name_lps(std::move(names));
  model.injectable<ExtraJob>("arrival");
  model.on_fork<Review>();
  model.report_pending<Job>([](Report& report, const Job& job) {
    Unfinished unfinished(report);
    unfinished.add(job);
    unfinished.report();
  });
  declare_tables(model, model.data());
  return model;
}

inline Model make_model(const Network& network, Recording recording = {}) {
  return make_model(Plan(network, recording));
}

/// Also lets the run go on until the jobs are done, as `fit_run_to` says.
inline Model make_model(const Network& network, Program& program, Recording recording = {}) {
  Plan plan(network, recording);
  fit_run_to(plan, program);
  return make_model(std::move(plan));
}

}  // namespace warpline::queueing
