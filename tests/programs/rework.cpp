// The example of docs/models/queueing.md, and with --bakery one that uses the further keys.

#include <warpline/blocks/queueing.hpp>

namespace {

namespace q = warpline::queueing;
using warpline::Distribution;

q::Network bakery() {
  q::Network network;
  network.add("dough", q::JobType{}).add("loaf", q::JobType{}).add("box", q::JobType{});
  network.add("mixer", q::Source{.interarrival = Distribution::constant(6000),
                                 .job = "dough",
                                 .to = "tin",
                                 .until = 12'000,
                                 .group = Distribution::constant(2)});
  network.add("store", q::Source{.interarrival = Distribution::constant(0), .job = "box", .limit = 2, .to = "packer"});
  network.add("tin", q::Resource{.capacity = 2, .to = "oven", .keep = true});
  network.add("oven", q::Resource{.service = Distribution::constant(40),
                                  .to = "packer",
                                  .release = {"tin"},
                                  .batch = q::Batch{.size = 3, .max_wait = 5},
                                  .becomes = "loaf"});
  network.add("packer",
              q::Resource{.service = Distribution::constant(1), .to = "fill", .setup = Distribution::constant(3)});
  network.add("fill", q::Join{.to = "done", .needs = {{"loaf", 2}, {"store", 1}}});
  return network.add("done", q::Sink{});
}

}  // namespace

int main(int argc, char** argv) {
  warpline::Program program("rework", "One job in five goes round again.");
  program.options().end = 10'000;
  bool is_bakery = false;
  program.option("--bakery", &is_bakery, "Bake and pack loaves instead");
  return program.run(argc, argv, [&] {
    if (is_bakery) return q::make_model(bakery(), program);
    q::Network network;
    network.add("orders", q::Source{.interarrival = Distribution::exponential(1), .to = "lathe"});
    network.add("lathe", q::Resource{.service = Distribution("weibull", {2, 1.2}),
                                     .capacity = 2,
                                     .to = {{"done", 0.8}, {"lathe", 0.2}}});
    network.add("done", q::Sink{});
    return q::make_model(network);
  });
}
