// Keeps equal elements in a multiset. A checkpoint of it from format version 1 is among the fixtures.

#include <boost/serialization/library_version_type.hpp>
// Boost 1.74 needs that header before this one.
#include <boost/serialization/set.hpp>
#include <warpline/warpline.hpp>

namespace {

struct Patient {
  int urgency = 0;
  int ticket = 0;

  bool operator<(const Patient& other) const { return urgency > other.urgency; }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& urgency& ticket;
  }
};

struct Call {};
using Context = warpline::Context<warpline::NoData, Call>;

struct Clinic {
  std::multiset<Patient> waiting;

  void init(Context& ctx) {
    for (int ticket = 0; ticket < 8; ++ticket) waiting.insert({ticket % 2, ticket});
    ctx.schedule(1, Call{});
  }
  void handle(Context& ctx, Call call) {
    ctx.record(waiting.extract(waiting.begin()).value());
    if (!waiting.empty()) ctx.schedule(1, call);
  }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& waiting;
  }
};

}  // namespace

int main(int argc, char** argv) {
  warpline::Program program("clinic", "Calls the most urgent patient first, and equals by their tickets.");
  return program.run(argc, argv, [] {
    warpline::Model<Context, Clinic> model;
    model.add<Clinic>();
    model.table<Patient>("called").column("ticket", &Patient::ticket);
    return model;
  });
}
