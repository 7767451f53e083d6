// Models that break one rule each, and some that only look as if they did. The variable BUILD stands for a rebuild:
// "flag" adds a flag, "report" adds a metric, "rounding" changes a last bit, and the others change a handler.

#include <cstdlib>
#include <unordered_map>
#include <warpline/warpline.hpp>

namespace {

struct Settings {
  std::string kind = "sound";
  std::string build = std::getenv("BUILD") != nullptr ? std::getenv("BUILD") : "";
  std::vector<double> prices = {1, 2, 3};
  double stock = 1;  // read only by init
  int tokens = 1;    // the same
  double gap = 1;    // read by init and by handlers
  double bonus = 0;
};

struct Tick {};
struct Order {
  double size = 0;
  double forgotten = 0;
  std::string note;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& size& note;
  }
};
struct Sale {
  double amount = 0;
};
using Context = warpline::Context<Settings, Tick, Order>;

constexpr warpline::LpId shops = 32;
double shared_total = 0;
std::array<double, shops> shared_visits{};
int tickets = 0;

/// The unused bytes of these two hold whatever was on the stack.
struct Either {
  union {
    char small;
    std::array<double, 4> large;
  };
};
struct Label {
  std::array<char, 61> letters;
};

[[gnu::noinline]] Label short_label() {
  Label label;  // NOLINT(*-member-init)
  label.letters[0] = 0;
  return label;
}

struct Shop {
  double total = 0;
  double unreported = 0;
  double forgotten = 0;
  double cached_root = 0;  // rightly left out of serialize()
  std::uintptr_t pointer = 0;
  Label label{};
  std::unordered_map<std::uint64_t, int> open;
  double stock = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& total& unreported& pointer& label& open& stock;
  }

  static warpline::LpId next(const Context& ctx) { return (ctx.id() + 1) % shops; }

  void init(Context& ctx) {
    const Settings& settings = ctx.data();
    ctx.link(next(ctx), 0.25);
    stock = settings.stock;
    if (settings.kind == "pointer") pointer = std::bit_cast<std::uintptr_t>(&settings.prices[ctx.id() % 3]);
    if (settings.kind == "rand-in-init") total = std::rand();  // NOLINT(cert-*, concurrency-*)
    for (int token = 0; token < settings.tokens; ++token) ctx.schedule(settings.gap, Tick{});
  }

  void handle(Context& ctx, Tick tick) {
    const std::string& kind = ctx.data().kind;
    const std::string& build = ctx.data().build;
    if (cached_root == 0) cached_root = std::sqrt(2.0);
    total += stock * cached_root + ctx.data().bonus + (build == "state" ? 1 : 0);
    unreported += build == "unreported" ? 2 : 1;
    if (build == "rounding") total = std::nextafter(total, warpline::forever);
    make_mistake(ctx, kind);
    ctx.record(Sale{build == "row" ? 2.0 : 1.0});
    ctx.send(next(ctx), 0.25, Order{build == "payload" ? 2.0 : 1.0, kind == "event-field" ? 1.0 : 0.0, "note"});
    ctx.schedule(ctx.data().gap + (build == "delay" ? 0.125 : 0), tick);
  }

  void make_mistake(Context& ctx, const std::string& kind) {
    if (kind == "reported-field") ++forgotten;
    if (kind == "used-field") unreported += ++forgotten;
    if (kind == "pointer") total += *std::bit_cast<const double*>(pointer);
    if (kind == "global") total += ++tickets;
    if (kind == "global-total") ++shared_total;
    if (kind == "global-written-elsewhere") ctx.id() == 0 ? shared_total = ctx.now() : total += shared_total;
    if (kind == "global-for-each-lp" && ctx.id() > 0) ++shared_visits.at(ctx.id());
    if (kind == "rand") total += std::rand() % 2;  // NOLINT(cert-*, concurrency-*)
    if (kind == "late-global" && ctx.now() > 60) total += ++tickets;
    if (kind == "leftovers") label = short_label();
    if (kind == "order" || kind == "unordered") {
      open[ctx.random().index(1000)] = 1;
      if (kind == "order" && open.size() > 8) total += static_cast<double>(open.extract(open.begin()).key());
    }
    if (kind == "warnings") ctx.id() < 30 ? ctx.warn("node ", ctx.id(), " is slow") : ctx.warn("stock is negative");
    if (kind == "early-warning" && ctx.now() < 2) ctx.warn("a bad start");
    if (kind == "stop" && ctx.now() > 5) ctx.stop();
  }

  /// No such event is pending at a whole time.
  void handle(Context& ctx, const Order& order) {
    total += order.size + order.forgotten + (ctx.data().build == "second-handler" ? 1 : 0);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    const auto& settings = report.data<Settings>();
    const bool reads_global = settings.kind == "global-total" && report.id() == 0;
    report.sum("total",
               total + (settings.kind == "reported-field" ? forgotten : 0) + (reads_global ? shared_total : 0));
    report.sum("visits", shared_visits.at(report.id()));
    report.column("stock", settings.build == "column" ? 2 * stock : stock);
    if (settings.build == "report") report.sum("unreported", unreported);
  }
};

struct Sign {
  Either either{};

  static void init(Context& ctx) { ctx.schedule(1, Tick{}); }
  void handle(Context& ctx, Tick tick) {
    ctx.schedule(1, tick);
    change();
  }
  [[gnu::noinline]] void change() {
    Either fresh;  // NOLINT(*-member-init)
    fresh.small = 'x';
    either = fresh;
  }
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("mistakes", "Shops that break a rule.");
  program.options().end = 100;
  program.option("--kind", &settings.kind, "The mistake");
  program.option("--stock", &settings.stock, "At the start");
  program.option("--tokens", &settings.tokens, "At the start");
  program.option("--gap", &settings.gap, "Between ticks");
  if (settings.build == "flag") program.option("--bonus", &settings.bonus, "For each tick");
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Shop, Sign> model(settings);
    if (std::getenv("FIXED") == nullptr) model.declare_movable();
    model.add<Shop>(shops);
    if (settings.kind == "leftovers") model.add<Sign>(4);
    model.table<Sale>("sales").column("amount", &Sale::amount);
    return model;
  });
}
