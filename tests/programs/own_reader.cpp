// A model that reads its input file without Warpline's readers.
#include <fstream>
#include <warpline/warpline.hpp>

namespace {

struct Amount {
  double value = 0;
};
struct Tick {};
using Context = warpline::Context<Amount, Tick>;

struct Till {
  double total = 0;

  void init(Context& ctx) { ctx.schedule(1, Tick{}); }
  void handle(Context& ctx, Tick) {
    total += ctx.data().value;
    ctx.schedule(1, Tick{});
  }
  void finish(warpline::Report& report, warpline::StopReason) const { report.sum("total", total); }
};

}  // namespace

int main(int argc, char** argv) {
  std::string path;
  warpline::Program program("own_reader", "Adds up the first number in a file.");
  program.options().end = 10;
  program.input("--amount", &path, "The file");
  return program.run(argc, argv, [&] {
    Amount amount;
    std::ifstream(path) >> amount.value;
    warpline::Model<Context, Till> model(amount);
    model.add<Till>(4);
    return model;
  });
}
