// The example of docs/models/queueing.md.

#include <warpline/blocks/queueing.hpp>

int main(int argc, char** argv) {
  namespace q = warpline::queueing;
  using warpline::Distribution;
  warpline::Program program("rework", "One job in five goes round again.");
  program.options().end = 10'000;
  return program.run(argc, argv, [] {
    q::Network network;
    network.add("orders", q::Source{.interarrival = Distribution::exponential(1), .to = "lathe"});
    network.add("lathe", q::Resource{.service = Distribution("weibull", {2, 1.2}),
                                     .capacity = 2,
                                     .to = {{"done", 0.8}, {"lathe", 0.2}}});
    network.add("done", q::Sink{});
    return q::make_model(network);
  });
}
