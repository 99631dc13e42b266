#include "proto/files/text.h"

#include <rapidcheck.h>

#include "proto/files/names.h"
#include "proto/files/quantity.h"
#include "proto/files/table.h"
#include "tests/support/expect.h"

namespace agelab::files {
namespace {

using namespace std::string_literals;

TEST(Quantity, ReadsUnitsAsEngineersTypeThem) {
  EXPECT_EQ(ParseQuantity("20 mA", Dimension::kCurrent), 0.02);
  EXPECT_EQ(ParseQuantity("100nA", Dimension::kCurrent), 1e-7);
  EXPECT_EQ(ParseQuantity("1.5e2\u00A0\u03BCA", Dimension::kCurrent), 150e-6);
  EXPECT_EQ(ParseQuantity("\u221240 °C", Dimension::kTemperature), -40);
  EXPECT_DOUBLE_EQ(ParseQuantity("398.15 K", Dimension::kTemperature), 125);
  EXPECT_EQ(ParseQuantity("2 K", Dimension::kTemperatureDifference), 2);
  EXPECT_EQ(ParseQuantity("1 week", Dimension::kTime), 168);
  EXPECT_EQ(ParseQuantity("10 µs", Dimension::kShortTime), 1e-5);
  EXPECT_EQ(ParseQuantity("0.5 eV", Dimension::kEnergy), 0.5);
  EXPECT_EQ(ParseQuantity("50 kΩ", Dimension::kResistance), 5e4);
}

TEST(Quantity, RefusesWhatCouldBeMisread) {
  const auto refusal = [](const char* text) {
    return ErrorOf([&] { ParseQuantity(text, Dimension::kCurrent); });
  };
  EXPECT_EQ(refusal("20"), "\"20\" has no unit; write it as in 20 mA");
  EXPECT_THAT(refusal("20 ma"), HasSubstr("not a unit of current"));
  EXPECT_THAT(refusal("20 V"), HasSubstr("not a unit of current"));
  EXPECT_THAT(refusal("1,000 mA"), HasSubstr("ambiguous"));
  EXPECT_THAT(refusal("1 000 mA"), HasSubstr("ambiguous"));
  EXPECT_THAT(refusal("nan A"), HasSubstr("not a number"));
  EXPECT_THAT(refusal("1e308 MA"), HasSubstr("too large"));
}

TEST(Text, IsDecodedFromWhatWindowsSaves) {
  EXPECT_EQ(DecodeText("\xEF\xBB\xBF"
                       "a\r\nb\r",
                       "f")
                .text,
            "a\nb\n");
  EXPECT_EQ(DecodeText("\xFF\xFE"
                       "5\0\xB0\0C\0"s,
                       "f")
                .text,
            "5°C");
  EXPECT_EQ(DecodeText("\0"
                       "5\0"
                       "C"s,
                       "f")
                .text,
            "5C");
  const TextFile legacy = DecodeText(
      "5\xB5"
      "A",
      "f");
  EXPECT_EQ(legacy.text, "5µA");
  EXPECT_THAT(legacy.warning, HasSubstr("Windows-1252"));
  EXPECT_THAT(ErrorOf([] { DecodeText("PK\x03\x04", "f.xlsx"); }), HasSubstr("save it as CSV"));
}

TEST(Names, MayBeAnyTextThatCannotDisturbALogOrATerminal) {
  EXPECT_FALSE(NameProblem("<script> =1+1; '\"温度"));
  EXPECT_TRUE(NameProblem("two\nlines"));
  EXPECT_TRUE(NameProblem("\x1b[2J"));
  EXPECT_TRUE(NameProblem("\u009B2J"));
  EXPECT_TRUE(NameProblem(std::string(129, 'x')));
  EXPECT_TRUE(RunIdProblem("a/b"));
}

TEST(Table, SplitsUnitsOffHeadings) {
  EXPECT_EQ(ColumnOf("Current [mA]").unit, "mA");
  EXPECT_EQ(ColumnOf("Flux (rel.) (W/(m sr))").title, "Flux (rel.)");
  EXPECT_EQ(ColumnOf("Flux (rel.) (W/(m sr))").unit, "W/(m sr)");
  EXPECT_EQ(ColumnOf("(none)").unit, "");
}

TEST(Table, NamesWhatItsHeaderLacks) {
  const auto refusal = [](const char* text) {
    return ErrorOf(
        [&] { static_cast<void>(Table(text, "t.csv", {{"device"}, {"hours"}}).Find({"hours"})); });
  };
  EXPECT_EQ(refusal("title\ndevice,time\na,1\n"), "t.csv:2: the header has no column hours");
  EXPECT_THAT(refusal("device,hours\na,1,5\n"), HasSubstr("t.csv:2: this row has 3 fields"));
  EXPECT_THAT(refusal("device,hours,Hours\na,1,5\n"), HasSubstr("columns 2 and 3 both"));
}

TEST(Table, ReadsBackAnyNameAndWritesNoneAsAFormula) {
  EXPECT_EQ(CsvField("=1+1"), "'=1+1");
  EXPECT_TRUE(rc::check([] {
    const auto name = *rc::gen::nonEmpty(
        rc::gen::container<std::string>(rc::gen::elementOf(std::string("a1=+-@'\",;|#"))));
    const Table table("device,hours\n" + CsvField(name) + ",1\n", "t.csv", {{"device"}, {"hours"}});
    RC_ASSERT(table.Text(0, 0) == name);
  }));
}

}  // namespace
}  // namespace agelab::files
