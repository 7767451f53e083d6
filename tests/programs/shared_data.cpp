// LPs that sum a table which is built once for each node.

#include <fstream>
#include <numeric>
#include <warpline/warpline.hpp>

namespace {

struct Map {
  warpline::SharedArray<double> costs;
  warpline::SharedArray<int> nothing;
  std::string name;
};
struct Visit {};
using Context = warpline::Context<Map, Visit>;

constexpr std::size_t drivers = 16;

struct Driver {
  double spent = 0;

  static void init(Context& ctx) { ctx.schedule(1, Visit{}); }
  void handle(Context& ctx, Visit /*visit*/) {
    const Map& map = ctx.data();
    ctx.require(map.name == "roads" && map.nothing.empty(), "the map is not the one that was built");
    for (std::size_t index = ctx.id(); index < map.costs.size(); index += drivers) spent += map.costs[index];
  }
  void finish(warpline::Report& report, warpline::StopReason /*why*/) const { report.sum("spent", spent); }
};

}  // namespace

int main(int argc, char** argv) {
  std::uint64_t entries = 1000;
  std::string fails = "never";
  warpline::Program program("shared-data", "Sums the numbers from 0 up.");
  program.option("--entries", &entries, "Of the table");
  program.option("--fails", &fails, "Where the model fails").one_of({"never", "inside", "on-rank-1"});
  return program.run(argc, argv, [&] {
    const char* rank = std::getenv("OMPI_COMM_WORLD_RANK");
    if (fails == "on-rank-1" && rank != nullptr && rank == std::string_view("1"))
      throw warpline::InputError("this rank has no map");
    warpline::Model<Context, Driver> model(program.once_per_node([&] {
      std::fputs("building the map\n", stderr);
      if (fails == "inside") throw warpline::InputError("the map is torn");
      std::vector<double> costs(entries);
      std::iota(costs.begin(), costs.end(), 0.0);
      return Map{warpline::SharedArray(std::move(costs)), {}, "roads"};
    }));
    model.add<Driver>(drivers);
    program.conclude([](const warpline::Result& /*result*/) {
      std::ifstream status("/proc/self/status");
      return std::string(std::istreambuf_iterator<char>(status), {});
    });
    return model;
  });
}
