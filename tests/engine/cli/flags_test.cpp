#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "engine/checkpoint/identity.hpp"
#include "engine/cli/command_line.hpp"
#include "engine/cli/config_file.hpp"
#include "engine/cli/engine_flags.hpp"
#include "engine/cli/parameters.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::ThrowsMessage;

class Flags : public testing::Test {
 protected:
  Flags() {
    std::filesystem::create_directories(folder);
    table.add({.flag = {"--set", &settings, "A list"}, .group = "Model", .shapes_result = true});
    table.add({.flag = {"--rate", &rate, "A rate"}, .group = "Model", .shapes_result = true}).flag.above(0);
    engine_flags.declare(table, options);
  }

  ~Flags() override { std::filesystem::remove_all(folder); }

  void parse(const std::vector<std::string>& arguments) {
    CommandLine::split(table, "model", "", arguments).assign_to(table);
    engine_flags.apply(options);
  }

  std::string write(const std::string& name, const std::string& content) const {
    std::ofstream(folder / name) << content;
    return folder / name;
  }

  std::filesystem::path folder = concat(testing::TempDir(), "warpline-flags-", getpid());
  std::vector<std::string> settings{"preset"};
  double rate = 1;
  Options options;
  EngineFlags engine_flags;
  FlagTable table;
};

TEST(FlagClash, TheModelKeepsAnyNameAndTheEngineTakesAPrefix) {
  Options defaults;
  EngineFlags engine_flags;
  FlagTable engine_alone;
  engine_flags.declare(engine_alone, defaults);
  std::vector<std::string> names{"--help", "--version"};
  for (const FlagEntry& entry : engine_alone.entries()) names.push_back(entry.flag.name);

  for (const std::string& name : names) {
    std::string own;
    Options options;
    FlagTable table;
    table.add({.flag = {name, &own, "The model's"}, .group = "Model"});
    engine_flags.declare(table, options);
    CommandLine::split(table, "model", "", {name, "mine", "--engine-seed=7", "--engine-balance", "off"})
        .assign_to(table);
    engine_flags.apply(options);
    EXPECT_EQ(own, "mine") << name;
    EXPECT_EQ(options.seed, 7U) << name;
    EXPECT_EQ(options.balance, Balance::off) << name;
    if (name == "--without") continue;  // the help leaves it out
    EXPECT_THAT(CommandLine::split(table, "model", "", {"-h"}).reply, testing::HasSubstr("--engine" + name.substr(1)));
  }
}

TEST(FlagClash, ACheckpointTellsTheModelsSeedFromTheEngines) {
  const auto options_with = [](std::uint64_t of_model, std::uint64_t of_engine) {
    Options options;
    EngineFlags engine_flags;
    FlagTable table;
    table.add({.flag = {"--seed", &of_model, "The model's"}, .group = "Model", .shapes_result = true});
    engine_flags.declare(table, options);
    options.seed = of_engine;
    options.parameters = parameters_of(table);
    return options;
  };
  const Facts stored = facts_of(ModelBase(), options_with(1, 2));
  EXPECT_NO_THROW(require_same_parameters(stored, options_with(1, 2)));
  EXPECT_THROW(require_same_parameters(stored, options_with(3, 2)), InputError);
  EXPECT_THROW(require_same_parameters(stored, options_with(1, 3)), InputError);
  EXPECT_TRUE(has_same_streams(stored, options_with(3, 2)));
}

TEST_F(Flags, ReachTheOptions) {
  parse({"--end=7.5", "--sync", "optimistic", "--decimal", "comma", "--memory-limit", "2M", "-o", "a.h5", "--check"});
  EXPECT_EQ(options.end, 7.5);
  EXPECT_EQ(options.sync, Sync::optimistic);
  EXPECT_EQ(options.input.decimal, ',');
  EXPECT_EQ(options.memory_limit, 2U << 20);
  EXPECT_EQ(options.output, "a.h5");
  EXPECT_TRUE(options.check);
  EXPECT_TRUE(table.find("--end")->given);
  EXPECT_FALSE(table.find("--seed")->given);
}

TEST_F(Flags, AListGathersAllValuesAndOthersKeepTheLast) {
  parse({"--set", "a=1", "b=2", "--seed", "3", "--set", "c=[1,2]", "--seed", "4"});
  EXPECT_THAT(settings, ElementsAre("a=1", "b=2", "c=[1,2]"));
  EXPECT_EQ(options.seed, 4U);
}

TEST_F(Flags, AnExcludedBoundAndInfinityAreRefused) {
  EXPECT_THAT([&] { parse({"--rate", "0"}); }, ThrowsMessage<InputError>("--rate: must be above 0, got 0"));
  EXPECT_THAT([&] { parse({"--rate", "inf"}); }, ThrowsMessage<InputError>("--rate: must be finite, got inf"));
}

TEST_F(Flags, ANameCannotBeDeclaredTwice) {
  EXPECT_THROW(table.add({.flag = {"--end", &rate, ""}, .group = "Model"}), ModelError);
}

TEST_F(Flags, OnlyInputPathsStartFromTheConfigFilesFolder) {
  read_config(write("a.toml", "inject = 'in.csv'\noutput = 'out.h5'\npartition = 'block'\nset = ['a', 'b']"), table);
  EXPECT_EQ(options.inject, (folder / "in.csv").string());
  EXPECT_EQ(options.output, "out.h5");
  EXPECT_EQ(options.partition, "block");
  EXPECT_THAT(settings, ElementsAre("a", "b"));
}

TEST_F(Flags, APartitionFileStartsFromTheConfigFilesFolder) {
  read_config(write("a.toml", "partition = 'ranks.csv'"), table);
  EXPECT_EQ(options.partition, (folder / "ranks.csv").string());
}

TEST_F(Flags, AConfigFileGivesLargeSeedsAsStringsButNotAsFloats) {
  EXPECT_THAT([&] { read_config(write("a.toml", "seed = 9007199254740993.0"), table); },
              ThrowsMessage<InputError>(EndsWith("a.toml:1: seed: write so large a whole number in plain digits")));
  read_config(write("a.toml", "seed = '18446744073709551615'"), table);
  EXPECT_EQ(options.seed, ~0ULL);
}

TEST_F(Flags, AnInputFileShapesTheResultByItsChecksumNotItsPath) {
  parse({"--inject", write("in.csv", "123456789")});
  std::set<std::string> shaping;
  for (const Parameter& parameter : parameters_of(table)) {
    if (parameter.shapes_result) shaping.insert(parameter.name);
    if (parameter.name != "inject_crc32") continue;
    EXPECT_EQ(std::get<std::string>(parameter.value), "cbf43926");  // CRC-32's published check value
  }
  EXPECT_THAT(shaping, ElementsAre("antithetic", "date_order", "decimal", "duration_format", "encoding", "end",
                                   "inject_crc32", "rate", "rename", "replication", "seed", "serial_dates", "set",
                                   "trace", "warmup", "zero_delay_limit"));
}

}  // namespace
}  // namespace warpline::detail
