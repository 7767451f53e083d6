#include <gmock/gmock.h>

#include <random>
#include <warpline/input_table.hpp>

#include "tests/engine/input/scratch_file.hpp"
#include "tests/fuzz/parsers.hpp"

namespace warpline::testing_input {
namespace {

using namespace std::string_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Rows = std::vector<std::pair<std::string, double>>;

TableLayout layout() { return {{{"name", {"city"}}}, {{"unit_price"}}, {"id", "name", "", "unit_price"}, "id"}; }

Rows read_rows(std::string_view bytes, const InputStyle& style = {}) {
  const ScratchFile file("t.csv", bytes);
  Rows rows;
  for (const TableRow& row : InputTable(file.path(), layout(), style)) {
    rows.emplace_back(row.text("name"), row.number("unit_price", -1));
  }
  return rows;
}

std::string error_of(std::string_view bytes, const InputStyle& style = {}) {
  return rejection([&] { read_rows(bytes, style); });
}

std::vector<std::string> warnings_of(std::string_view bytes, const InputStyle& style = {}) {
  const ScratchFile file("t.csv", bytes);
  return InputTable(file.path(), layout(), style).warnings();
}

/// UTF-16 or UTF-32 of characters from the basic plane.
std::string widen(std::u16string_view text, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const std::uint32_t letter : text) {
    for (std::size_t i = 0; i < width; ++i) bytes += static_cast<char>(letter >> 8 * (big_endian ? width - 1 - i : i));
  }
  return bytes;
}

TEST(InputTable, ALoneColumnMayHoldDecimalCommasWithoutQuotes) {
  EXPECT_THAT(read_rows("name\n2\n1,5\n"), ::testing::Eq(Rows{{"2", -1}, {"1,5", -1}}));
  EXPECT_THAT(warnings_of("name\n2\n1,5\n"), ElementsAre(HasSubstr("t.csv:3: the table has one column")));
  EXPECT_THAT(error_of("name\nOslo,5\n"), HasSubstr("the row has 2 cells"));
}

TEST(InputTable, EveryWayOfSavingGivesTheSameRows) {
  for (const char* bytes : {
           "name,unit_price\nZürich,1.5\nOslo,2000\n",
           "\ufeffname,unit_price\r\nZürich,1.5\r\nOslo,2000",
           "name,unit_price\rZürich,1.5\rOslo,2e3\r\x1a",
           "name;unit_price\nZürich;1,5\nOslo;2.000\n",
           "name;unit_price\nZürich;1,50\nOslo;2\u202f000,00\n",
           "name\tunit_price\nZürich\t1.5\nOslo\t2,000\n",
           "name|unit_price\nZürich|+1.5\nOslo|2'000\n",
           "```csv\nname,unit_price\nZürich,1.5\nOslo,2000\n```\n",
           "sep=:\nname:unit_price\nZürich:1.5\nOslo:2000\n",
           "\"name\", \"unit_price\"\n \"Zürich\" ,\"1,5\"\nOslo\u00a0, 2000 \n",
           "Prices, by name\nName\n\nUnit Price;CITY\n1.5;Zürich\n;\n\n2000;Oslo\n",
           "note,name,UnitPrice,\n\"a,\n\"\"b\"\"\",Zürich,1.5,\n5\" nail,Oslo,2000,\n",
           "name,unit_price\nZürich,1.5\n# more\n\ufeffname,unit_price\nOslo,2000\n",
           "1,Zürich,\\N,1.5\n2,Oslo,x,2000\n",
       }) {
    EXPECT_EQ(read_rows(bytes), (Rows{{"Zürich", 1.5}, {"Oslo", 2000}})) << bytes;
  }
}

TEST(InputTable, ReadsWideEncodingsOnlyByName) {
  const std::u16string text = u"name\tunit_price\r\nŁódź\t3\r\n";
  for (const std::size_t width : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      const InputStyle style{0, concat("UTF-", 8 * width, big_endian ? "BE" : "LE")};
      EXPECT_EQ(read_rows(widen(u"\ufeff" + text, width, big_endian), style), (Rows{{"Łódź", 3}}));
      EXPECT_THAT(error_of(widen(text, width, big_endian)), HasSubstr("--encoding"));
    }
  }
}

TEST(InputTable, AssumesNoCodePage) {
  EXPECT_THAT(error_of("name\n\xa3\n"), HasSubstr("t.csv:2: the file is not UTF-8 text"));
  EXPECT_EQ(read_rows("name\n\xa3\n", {0, "windows-1250"}), (Rows{{"Ł", -1}}));
  EXPECT_THAT(error_of("name\nA\n", {0, "klingon"}), HasSubstr("'klingon' is unknown"));
}

TEST(InputTable, AnAmbiguousNumberNeedsEvidenceOrTheFlag) {
  const char* const bytes = "name;unit_price\nA;1,234\n";
  EXPECT_THAT(error_of(bytes),
              HasSubstr("t.csv:2: unit_price '1,234' may mean 1234 or 1.234; settle it with --decimal"));
  EXPECT_EQ(read_rows(bytes, {','}), (Rows{{"A", 1.234}}));
  EXPECT_EQ(read_rows(bytes, {'.'}), (Rows{{"A", 1234}}));
  EXPECT_THAT(error_of("name,unit_price\nA,\"1,234\"\n"), HasSubstr("--decimal"));
  EXPECT_THAT(error_of("name;unit_price\nA;1.234\nB;0.5\nC;0,5\n"), HasSubstr("--decimal"));
  EXPECT_EQ(read_rows("name;unit_price\nA;0,234\n"), (Rows{{"A", 0.234}}));
}

TEST(InputTable, ANumberThatContradictsTheFlagIsRefused) {
  EXPECT_EQ(read_rows("name,unit_price\nA,1.234\n", {','}), (Rows{{"A", 1234}}));
  EXPECT_THAT(error_of("name;unit_price\nA;1,234\nB;2.5\n", {','}), HasSubstr(":3: unit_price '2.5' contradicts"));
}

TEST(InputTable, RejectsWhatIsNotQuiteANumber) {
  for (const char* cell : {"inf", "1e999", "0x10", "5 min", "1,2,3", "1 2", "--1", "+-1", ".", "1e", "5%", "1:30"}) {
    EXPECT_THAT(error_of(concat("name;unit_price\nA;", cell)), HasSubstr("is not a finite number")) << cell;
  }
}

TEST(InputTable, WholeNumbersAreExactOrRefused) {
  const ScratchFile file("t.csv", "name,unit_price\nA,-12.0\nB,1.5\nC,9007199254740993\n");
  const InputTable table(file.path(), layout());
  EXPECT_EQ(table[0].integer("unit_price"), -12);
  EXPECT_THAT(rejection([&] { table[1].integer("unit_price"); }), HasSubstr(":3: unit_price 1.5 is not a whole"));
  EXPECT_THAT(rejection([&] { table[2].integer("unit_price"); }), HasSubstr("too large"));
  EXPECT_THROW(table[0].has("undeclared"), ModelError);
}

TEST(InputTable, ErrorsNameFileLineAndCause) {
  for (const auto& [bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"\n\n", "t.csv:1: the file is empty"},
           {"nmae,unit_price\nA,1\n", "t.csv:1: no column 'name' among 'nmae', 'unit_price'"},
           {"a,b,c,d\n1,A,x,2\n", "t.csv:1: no column 'name'"},
           {"name,Name\nA,B\n", "t.csv:1: the columns 'name' and 'Name' both give"},
           {"name,unit_price\r\n\r\nA,1,5\r\n", "t.csv:3: the row has 3 cells"},
           {"1,A,x,2\n2,B,3\n", "t.csv:2: the row has 3 cells"},
           {"name,x,unit_price\nA,\"a\nb\",1\nB,,z\n", "t.csv:4: unit_price 'z'"},
           {"name\nA\n\"B\nC\n", "t.csv:3: a quote opens here"},
           {"name\n\"A\nB\"\n", "t.csv:2: the value for 'name' spans lines"},
           {"name\n\"A\"B\n", "t.csv:2: 'B' follows a closing quote"},
           {"name,unit_price\n,1\n", "t.csv:2: no value for 'name'"},
           {"name\nA\0\n"s, "t.csv:2: the file is not UTF-8"},
           {"name\n\x81\n", "t.csv:2: the file is not UTF-8"},
           {"PK\x03\x04", "t.csv: the file is a workbook"},
       }) {
    EXPECT_THAT(error_of(bytes), HasSubstr(message));
  }
}

TEST(InputTable, WarnsOfAllThatItIgnores) {
  EXPECT_THAT(warnings_of("name,unit_price\nA,1\n"), IsEmpty());
  EXPECT_THAT(warnings_of("name,stock\nA,1\n"), ElementsAre(HasSubstr(":1: ignored the column 'stock'")));
  EXPECT_THAT(warnings_of("A,1\nname,unit_price\nB,2\n"), ElementsAre(HasSubstr(":2: ignored 1 row above")));
  EXPECT_THAT(warnings_of("name,unit_price\nA\n"), ElementsAre(HasSubstr(":2: the row is shorter")));
  EXPECT_THAT(warnings_of("name,\nA,1\n"), ElementsAre(HasSubstr(":2: ignored a value")));
  EXPECT_THAT(warnings_of("name\n"), ElementsAre(HasSubstr("t.csv: the table has no rows")));
  EXPECT_THAT(warnings_of("name\n# A\nB\n"), ElementsAre(HasSubstr(":2: skipped a comment")));
}

TEST(InputTable, RefusesMissingFilesFoldersAndHugeFiles) {
  const auto error_at = [](const std::string& path) { return rejection([&] { InputTable(path, layout()).size(); }); };
  const ScratchFile file("t.csv", "name\n");
  EXPECT_THAT(error_at(file.path() + ".absent"), HasSubstr("No such file"));
  EXPECT_THAT(error_at(::testing::TempDir()), HasSubstr("Is a directory"));
  std::filesystem::resize_file(file.path(), InputTable::max_bytes + 1);
  EXPECT_THAT(error_at(file.path()), HasSubstr("limit of 256 MiB"));
}

TEST(InputTable, ConvertsUnitsOfEveryKind) {
  const ScratchFile file("t.csv", "Mass (t),Temperature (°F),power_w,Loss [W/K]\n1.5,212,2500,40\n2 lb,300 K,1 MW,1\n");
  const InputTable table(file.path(), {{{.name = "mass", .unit = "kg"},
                                        {.name = "temperature", .unit = "C"},
                                        {.name = "power", .unit = "kW"},
                                        {.name = "loss", .unit = "kW/K"}}});
  const auto numbers = [](const TableRow& row) {
    return std::vector{row.number("mass"), row.number("temperature"), row.number("power"), row.number("loss")};
  };
  using ::testing::DoubleNear;
  using ::testing::Pointwise;
  EXPECT_THAT(numbers(table[0]), Pointwise(DoubleNear(1e-9), std::vector<double>{1500, 100, 2.5, 0.04}));
  EXPECT_THAT(numbers(table[1]), Pointwise(DoubleNear(1e-9), std::vector<double>{0.90718474, 26.85, 1000, 0.001}));
}

TEST(InputTable, ANameIsNoEvidenceOfTheDecimalMark) {
  const ScratchFile file("t.csv", "name;hours\n24.1;1,500\n");
  const InputTable table(file.path(), {{{"name", {}, InputColumn::Kind::text}, {"hours"}}});
  EXPECT_THAT(rejection([&] { table[0].number("hours"); }), HasSubstr("--decimal"));
}

/// The dates of the rows as ISO text, then the warnings; or else the error.
std::vector<std::string> dates_of(std::string_view rows, DateOrder order = DateOrder::unknown) {
  const ScratchFile file("t.csv", concat("due|name\n", rows));
  std::vector<std::string> texts;
  const std::string error = rejection([&] {
    const InputTable table(file.path(), {{{"due", {}, InputColumn::Kind::date}, {"name"}}}, {.date_order = order});
    for (const TableRow& row : table) texts.push_back(to_text(row.date("due")));
    texts.insert(texts.end(), table.warnings().begin(), table.warnings().end());
  });
  return error == "(accepted)" ? texts : std::vector{error};
}

TEST(InputDates, TheUsualSpellingsGiveOneDay) {
  for (const char* cell : {"2027-04-03", "2027/4/3", "2027.04.03.", "20270403", "2027-Apr-03", "3 Apr 2027",
                           "03-APR-2027", "3. April 2027", "03Apr2027", "April 3, 2027", "Apr. 3rd 2027",
                           "3rd of April, 2027", "Sat, 3 Apr 2027", "Saturday 03/04/2027", "3\u00a0Apr\u00a02027"}) {
    EXPECT_THAT(dates_of(concat(cell, "|x")), ElementsAre("2027-04-03")) << cell;
  }
  EXPECT_EQ(parse_date("", "2000-03-01", {}), Date{30 * 365 + 7 + 31 + 29});
  EXPECT_EQ(parse_date("", "1969-12-28", {}).weekday(), 6);
}

TEST(InputDates, TimesOfDayAreKept) {
  for (const auto& [time, read] : std::vector<std::pair<std::string, std::string>>{{"T14:30", "14:30"},
                                                                                   {" 14:30:15.250", "14:30:15"},
                                                                                   {"T143015", "14:30:15"},
                                                                                   {", 14.30", "14:30"},
                                                                                   {" 2:30\u202fPM", "14:30"},
                                                                                   {" at 2 p.m.", "14:00"},
                                                                                   {" 12:05 am", "00:05"},
                                                                                   {" 12pm", "12:00"},
                                                                                   {" 24:00", "24:00"}}) {
    EXPECT_THAT(dates_of(concat("2027-04-03", time, "|x")), ElementsAre("2027-04-03 " + read)) << time;
  }
}

TEST(InputDates, AnAmbiguousOrderNeedsEvidenceOrTheFlag) {
  EXPECT_THAT(
      dates_of("03/04/2027|13/04/2027"),
      ElementsAre(HasSubstr(":2: due '03/04/2027' may mean 2027-04-03 or 2027-03-04; settle it with --date-order")));
  EXPECT_THAT(dates_of("03/04/2027|x", DateOrder::day_first), ElementsAre("2027-04-03"));
  EXPECT_THAT(dates_of("3.4.2027|x", DateOrder::month_first), ElementsAre("2027-03-04"));
  EXPECT_THAT(dates_of("04/04/2027|x"), ElementsAre("2027-04-04"));
  EXPECT_THAT(dates_of("03/04/2027|x\n13/04/2027|x"), ElementsAre("2027-04-03", "2027-04-13"));
  EXPECT_THAT(dates_of("03/04/2027|x\n04/13/2027|x", DateOrder::day_first),
              ElementsAre(HasSubstr(":3: due '04/13/2027' has the month first")));
  EXPECT_THAT(dates_of("13/04/2027|x\n04/13/2027|x"), ElementsAre(HasSubstr(":3: '04/13/2027' has the month first")));
}

TEST(InputDates, WarnsOfAllThatItAssumes) {
  EXPECT_THAT(dates_of("3.4.2027|x"), ElementsAre(HasSubstr("settle it with --date-order")));
  EXPECT_THAT(dates_of("3-Apr-68|x\n4/13/69|x"), ElementsAre("2068-04-03", "1969-04-13", HasSubstr("two-digit year")));
  EXPECT_THAT(dates_of("2027-04-03T14:30Z|x\n2027-04-03 15:00+00:00|x"),
              ElementsAre("2027-04-03 14:30", "2027-04-03 15:00", HasSubstr("time zone, which is ignored")));
  EXPECT_THAT(dates_of("2027-04-03T14:30+02:00|x\n2027-04-03T14:30-0200|x"),
              ElementsAre(HasSubstr(":3: '2027-04-03T14:30-0200' has another time zone")));
}

TEST(InputDates, RejectsWhatIsNotQuiteADate) {
  for (const char* cell : {"2027-02-29", "2100-02-29", "31/04/2027", "13/13/2027", "0.4.2027", "2027-13-04",
                           "Fri 3 Apr 2027", "2027-04-03 24:01", "2027-04-03 9:60", "2027-04-03 13:00 PM"}) {
    EXPECT_THAT(dates_of(concat(cell, "|x")), ElementsAre(HasSubstr("does not exist"))) << cell;
  }
  for (const char* cell : {"3 Apr", "Apr-27", "3/4", "3/4/227", "3/4-2027", "3 Apr 14:30", "3 Apr 10 AM", "####",
                           "2027-04-03 14", "2027-04-03 14:3", "2027-04-03 14:30 EST", "3-4 Apr 2027", "3 Ju 2027"}) {
    EXPECT_THAT(dates_of(concat(cell, "|x")), ElementsAre(HasSubstr("is not a date"))) << cell;
  }
  for (const char* cell : {"46480", "46480,5", "1806710400", "270403"}) {
    EXPECT_THAT(dates_of(concat(cell, "|x")), ElementsAre(HasSubstr("serial number"))) << cell;
  }
}

class InputTableFuzz : public ::testing::TestWithParam<unsigned> {
 protected:
  std::size_t below(std::size_t count) { return random_() % count; }
  char pick(std::string_view letters) { return letters[below(letters.size())]; }

 private:
  std::mt19937 random_{GetParam()};
};

TEST_P(InputTableFuzz, RandomTablesReadBackAsWritten) {
  for (int round = 0; round < 200; ++round) {
    const char delimiter = pick(",;\t|");
    const char decimal = pick(".,");
    std::string bytes = concat("name", delimiter, "unit_price\n");
    Rows written;
    for (std::size_t row = below(6); row > 0; --row) {
      std::string name;
      bytes += "\"<";
      for (std::size_t size = below(8); size > 0; --size) {
        name += pick("a1 ,;\t|\"'");
        bytes.append(name.back() == '"' ? 2 : 1, name.back());
      }
      const std::size_t whole = below(5000);
      bytes += concat(">\"", delimiter, '"', whole, decimal, "25\"", pick("\r\n"));
      written.emplace_back(concat('<', name, '>'), static_cast<double>(whole) + 0.25);
    }
    ASSERT_EQ(read_rows(bytes), written) << bytes;
  }
}

TEST_P(InputTableFuzz, DamagedFilesAreReadOrRejectedByName) {
  int rejected = 0;
  for (int round = 0; round < 1000; ++round) {
    std::string bytes = "sep=;\nPrices\nname;unit_price\n\"A \"\"b\"\"\";1.234,5\r\nZürich;-2e3\n";
    for (std::size_t edits = 1 + below(4); edits > 0 && !bytes.empty(); --edits) {
      bytes.replace(below(bytes.size()), below(8), below(3), pick("\"\n\r,;\t .e-1\xff\xfe\xc2\0"s));
    }
    const std::string error = error_of(bytes);
    if (error == "(accepted)") continue;
    ++rejected;
    ASSERT_THAT(error, ::testing::ContainsRegex("t\\.csv:[0-9]+: ")) << bytes;
  }
  EXPECT_GT(rejected, 100);
  EXPECT_LT(rejected, 1000);
}

TEST_P(InputTableFuzz, NoParserBreaksOnAMutatedSeed) {
  for (const char* name : {"semicolons.csv", "commas.csv", "headerless.tsv", "instance.txt"}) {
    const std::string path = concat(WARPLINE_SOURCE_DIR "/tests/fuzz/seeds/", name);
    std::vector<std::string> warnings;
    const std::string seed = read_text(path, {}, warnings);
    const int intact = fuzz::parse_every_way(path);
    constexpr int rounds = 200;
    int damaged = 0;
    for (int round = 0; round < rounds; ++round) {
      std::string bytes = seed;
      for (std::size_t edits = 1 + below(3); edits > 0; --edits) {
        const std::size_t at = below(bytes.size() + 1);
        const std::size_t removed = below(3);
        const std::size_t added = below(3);
        bytes.replace(at, removed, added, pick("0123456789 \n\",;./-:+#TZape\xc2"));
      }
      const ScratchFile file("t.csv", bytes);
      ASSERT_NO_THROW(damaged += fuzz::parse_every_way(file.path()) < intact ? 1 : 0) << bytes;
    }
    EXPECT_GT(damaged, 0) << name;
    EXPECT_LT(damaged, rounds) << name;
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, InputTableFuzz, ::testing::Values(1U, 2U, 3U));

}  // namespace
}  // namespace warpline::testing_input
