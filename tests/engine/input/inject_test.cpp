#include <gmock/gmock.h>

#include <warpline/warpline.hpp>

#include "tests/engine/input/scratch_file.hpp"

namespace warpline::testing_input {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct Deposit {
  double amount = 0;
};
using BankContext = Context<NoData, Deposit>;

struct Till {
  static void handle(BankContext& ctx, Deposit deposit) { ctx.record(deposit); }
};
struct Door {};

Result run_with(std::string_view rows, Options options = {}) {
  Model<BankContext, Till, Door> model;
  model.add<Till>(2);
  model.add<Door>();
  model.name_lps({"left", "right", "door"});
  model.table<Deposit>("deposits").column("amount", &Deposit::amount);
  model.injectable<Deposit>("deposit", {"amount"}, [](const TableRow& row) { return Deposit{row.number("amount")}; });
  const ScratchFile file("events.csv", rows);
  options.inject = file.path();
  options.keep_tables = true;
  return run(model, options);
}

TEST(Inject, EventsRunByTimeAndThenByRow) {
  Result result =
      run_with("time,lp,event,amount\n5,right,deposit,1\n5,0,Deposit,2\n-0,1,deposit,3\n5,right,deposit,4\n");
  auto& columns = result.tables["deposits"].numbers;
  EXPECT_THAT(columns["time"], ElementsAre(0, 5, 5, 5));
  EXPECT_THAT(columns["lp"], ElementsAre(1, 1, 0, 1));
  EXPECT_THAT(columns["amount"], ElementsAre(3, 1, 2, 4));
}

TEST(Inject, BadRowsNameFileLineAndCause) {
  for (const auto& [row, message] : std::map<std::string, std::string>{
           {"-1,left,deposit,1", "time -1 must not be negative"},
           {"inf,left,deposit,1", "time 'inf' is not a finite number"},
           {"1,3,deposit,1", "unknown LP '3'"},
           {"1,left,rob,1", "unknown event 'rob'; this model takes deposit"},
           {"1,door,deposit,1", "LP 2 (door) does not handle the event 'deposit'"},
           {"1,left,deposit,", "no value for 'amount'"},
       }) {
    const std::string rows = "time,lp,event,amount\n" + row;
    EXPECT_THAT(rejection([&] { run_with(rows); }), HasSubstr("events.csv:2: " + message));
  }
}

TEST(Inject, PassesOnTheReadersWarnings) {
  std::vector<std::string> warnings;
  Options options;
  options.on_warning = [&](std::string_view warning) { warnings.emplace_back(warning); };
  run_with("time,lp,event,amount,colour\n1,left,deposit,1,red\n", options);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("'colour'")));
}

}  // namespace
}  // namespace warpline::testing_input
