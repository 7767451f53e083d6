#pragma once

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

struct JobRow {
  std::uint64_t job = 0;
  std::uint32_t source = 0;
  std::uint32_t type = 0;
  Time arrival = 0;
  Time wait = 0;
  Time service = 0;
  Time flow_time = 0;
  std::uint64_t visits = 0;
};

struct ServiceRow {
  std::uint64_t job = 0;
  std::uint32_t source = 0;
  std::uint32_t type = 0;
  Time arrival = 0;
  Time wait = 0;
  Time service = 0;
  std::uint64_t found = 0;
};

struct QueueRow {
  std::uint64_t queue = 0;
  std::uint64_t in_service = 0;
  std::uint64_t down = 0;
};

inline void declare_tables(ModelBase& model, const Plan& plan) {
  if (plan.recording.jobs) {
    model.table<JobRow>("jobs")
        .column("job", &JobRow::job)
        .lp_column("source", &JobRow::source)
        .column("type", &JobRow::type, plan.type_names)
        .column("arrival", &JobRow::arrival)
        .column("wait", &JobRow::wait)
        .column("service", &JobRow::service)
        .column("flow_time", &JobRow::flow_time)
        .column("visits", &JobRow::visits);
    model.table<ServiceRow>("services")
        .column("job", &ServiceRow::job)
        .lp_column("source", &ServiceRow::source)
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

}  // namespace warpline::queueing
