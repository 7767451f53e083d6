#include "engine/cli/values.hpp"

#include <gmock/gmock.h>

#include "warpline/errors.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::StartsWith;

auto is_refused(const std::string& expected, const std::string& text) {
  return testing::ThrowsMessage<InputError>(AllOf(StartsWith("expected " + expected), EndsWith("got '" + text + "'")));
}

TEST(FlagValues, WholeNumbersKeepAll64Bits) {
  EXPECT_EQ(parse_integer<std::uint64_t>("18446744073709551615"), ~0ULL);
  EXPECT_EQ(parse_integer<std::uint64_t>("1.8446744073709551615e19"), ~0ULL);
  EXPECT_EQ(parse_integer<std::int64_t>("-9007199254740993"), -9007199254740993);
}

TEST(FlagValues, WholeNumbersMayBeWrittenInAnyExactForm) {
  for (const char* text : {"1500", "+1500", "01500", "1500.0", "1.5e3", "1.5E+3", "15000e-1"}) {
    EXPECT_EQ(parse_integer<int>(text), 1500) << text;
  }
  EXPECT_EQ(parse_integer<unsigned>("0e999"), 0U);
}

TEST(FlagValues, WholeNumbersAreNeverWrappedOrRounded) {
  for (const char* text : {"-1", "18446744073709551616", "1e20", "1.5", "1e-1", "9007199254740993.5", "", " 1", "1x",
                           "0x10", "inf", "nan", "1,000", "+-1", "1e", "1e99999999999"}) {
    EXPECT_THAT([&] { parse_integer<std::uint64_t>(text); }, is_refused("a whole number", text));
  }
  EXPECT_THAT([] { parse_integer<int>("2147483648"); },
              is_refused("a whole number from -2147483648 to 2147483647", "2147483648"));
}

TEST(FlagValues, RealsMayBeInfiniteButNotNan) {
  EXPECT_EQ(parse_real("2.5e-1"), 0.25);
  EXPECT_EQ(parse_real("inf"), forever);
  for (const char* text : {"nan", "-nan", "", "1,5", "1e999", "5s"}) {
    EXPECT_THAT([&] { parse_real(text); }, is_refused("a number", text));
  }
}

TEST(FlagValues, SizesCountInPowersOf1024) {
  EXPECT_EQ(parse_size("4096"), 4096U);
  EXPECT_EQ(parse_size("2k"), 2048U);
  EXPECT_EQ(parse_size("64M"), 64ULL << 20);
  EXPECT_EQ(parse_size("64 MB"), 64ULL << 20);
  EXPECT_EQ(parse_size("1.5GiB"), 3ULL << 29);
  for (const char* text : {"", "M", "-1M", "64X", "0.5", "1e30G", "inf", "1M2"}) {
    EXPECT_THAT([&] { parse_size(text); }, is_refused("a size", text));
  }
}

TEST(FlagValues, ShellLinesQuoteOnlyWhatNeedsIt) {
  EXPECT_EQ(shell_line({"bin/a", "--end=5", "my file", "it's", "", "$x"}),
            R"(bin/a --end=5 'my file' 'it'\''s' '' '$x')");
}

}  // namespace
}  // namespace warpline::detail
