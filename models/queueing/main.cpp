#include <warpline/blocks/queueing.hpp>

#include "network_file.hpp"

int main(int argc, char** argv) {
  queueing_file::Request request;
  warpline::Program program("queueing", "A queueing network from a TOML file; without one, an M/M/1 queue.");
  program.options().end = 10'000;
  program.options().main_metrics = {"created",     "finished",  "unfinished", "lost",         "mean_flow_time",
                                    "utilization", "mean_wait", "p90_wait",   "within_share", "abandon_share"};
  program.input("--network", &request.path, "The network's blocks and job types, in TOML");
  program.option("--set", &request.assignments, "KEY=VALUE, such as server.capacity=2; the last value of a key wins");
  program.option("--jobs", &request.recording.jobs, "Write a row for each finished job and each service");
  program.option("--sample-every", &request.recording.sample_every, "Write the queue lengths this often; 0 is never")
      .at_least(0);
  return program.run(argc, argv,
                     [&] { return warpline::queueing::make_model(queueing_file::read_plan(request, program)); });
}
