#include "matcher/files/record_file.h"

#include <catch2/catch.hpp>
#include <zlib.h>

#include "tests/temporary_folder.h"

namespace rangecast::matcher {
namespace {

using Lines = std::vector<std::string>;

// Each record as JSON, or the error that it gave, without the folder.
Lines read_file(const std::string& bytes, bool subscriptions = false) {
  const testing::TemporaryFolder folder;
  Lines lines;
  const auto note = [&](const InputError& error) { lines.emplace_back(error.what() + folder.path("").size()); };
  try {
    RecordFile file(folder.write("f", bytes));
    Event event;
    while (file.next()) {
      try {
        if (!subscriptions) file.read_event(event);
        lines.push_back(subscriptions ? Subscription::decode(file.read_subscription({}).record).to_json()
                                      : file.event_json());
      } catch (const InputError& error) {
        note(error);
      }
    }
  } catch (const InputError& error) {
    note(error);
  }
  return lines;
}

std::string gzipped(const std::string& bytes) {
  const testing::TemporaryFolder folder;
  gzFile file = gzopen(folder.path("f").c_str(), "wb");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
  return folder.read("f");
}

TEST_CASE("every form of a file gives the same events") {
  const std::string bytes =
      GENERATE(as<std::string>(), "{\"a\":\"1\",\"b\":\"}\\\"\"}\n{\"a\":\"2\"}\n",
               "\xEF\xBB\xBF\r\n{\"a\":\"1\",\"b\":\"}\\\"\"}\r\n\r\n{\"a\":\"2\"}",
               "[{\"a\":\"1\",\"b\":\"}\\\"\"},\n {\"a\":\"2\"}]\n",
               "{\n  \"a\": \"1\",\n  \"b\": \"}\\\"\"\n}\n{\n  \"a\": \"2\"\n}\n", "a,b\n1,\"}\"\"\"\n2,\n",
               "\xEF\xBB\xBF a , \"b\",\r 1 , \"}\"\"\" ,\r\r2,\"\",", gzipped("a,b\n1,\"}\"\"\"\n2,\n"),
               gzipped("a,b\n1,\"}\"") + gzipped("\"\"\n2,\n"));
  CAPTURE(bytes);
  CHECK(read_file(bytes) == Lines{R"({"a":"1","b":"}\""})", R"({"a":"2"})"});
}

TEST_CASE("files without records") {
  CHECK(read_file(GENERATE(as<std::string>(), "", "\n", "[ ]", "a,b\n", gzipped(""))).empty());
}

TEST_CASE("a line of any length ends at either kind of line end") {
  const std::string end = GENERATE("\n", "\r", "\r\n");
  Lines lines;
  std::string bytes;
  for (std::size_t length = 1000; length < 1040; ++length)
    bytes += lines.emplace_back(R"({"a":")" + std::string(length, 'x') + "\"}") + end;
  CHECK((read_file(bytes) == lines));
}

TEST_CASE("records may be longer than a buffer") {
  const std::string line = R"({"a":")" + std::string(700'001, 'x') + "\"}";
  CHECK((read_file(gzipped(line + '\n' + line)) == Lines{line, line}));
}

TEST_CASE("a bad record is reported with its line, and the next is read") {
  const std::string broken = ": not valid JSON: a bracket, comma, colon or quote is missing or out of place";
  CHECK(read_file("{\"a\":0\n{\"a\":1}\n{\"a\":[1,\nnonsense, more\n{\"a\":\"x\n{\"a\":2}\n") ==
        Lines{"f:1" + broken, R"({"a":1})", "f:3" + broken, "f:4: not valid JSON: a word is not true, false or null",
              "f:5: not valid JSON: a string has no closing quote", R"({"a":2})"});
  const std::string advice = "; see --delimiter, --header-line and --skip-invalid";
  CHECK(read_file("a,b\n\"two\nlines\",1\n1\n1,2,3\n\"x\"y,1\n1,\xE9\n3,4\n\"open,5\n") ==
        Lines{R"({"a":"two\nlines","b":"1"})", "f:4: the row has 1 cells, but the header has 2" + advice,
              "f:5: the row has 3 cells, but the header has 2" + advice,
              "f:6: a: text follows the closing quote; write a quote inside a cell twice",
              "f:7: b: is not UTF-8; name the file's code page, such as --encoding windows-1252",
              R"({"a":"3","b":"4"})", "f:9: a quote is never closed"});
}

TEST_CASE("a record is read whole or not at all, wherever its lines end") {
  CHECK(read_file("{\"a\": [\n{\"b\":1},\n{\"b\":2}\n], \"c\":\n{}}\n") == Lines{R"({"a":[{"b":1},{"b":2}],"c":{}})"});
  const Lines trailing = read_file("{\"a\":1}, \"b\":2}\n{\"a\":2} {\"a\":3}\n");
  REQUIRE(trailing.size() == 3);
  CHECK_THAT(trailing[0], Catch::StartsWith("f:1: not valid JSON"));
  CHECK(trailing[2] == R"({"a":3})");
  CHECK_THAT(read_file("# comment\n{\"a\":1}\n").at(0), Catch::StartsWith("f:2: this line is JSON"));
  CHECK_THAT(read_file("\"a\":1}\n{\"a\":1}\n").at(0), Catch::StartsWith("f:1: the first line is neither"));
}

TEST_CASE("a JSON record keeps its digits and escapes in every form of file") {
  const std::string feature =
      R"({"type":"Feature","id":123456789012345678901234,"properties":{"b":1.50,"a":[1e999,"\ud800 \/"]},)"
      R"("geometry":{"type":"Point","coordinates":[1.0,2E0]}})";
  const std::string bytes = GENERATE_COPY(
      feature + '\n', "[\n " + feature + "\n]", R"({"type":"FeatureCollection","features":[)" + feature + "]}",
      R"({"size": 1e999, "features": [ )" + feature + R"( ], "type": "FeatureCollection"})");
  CHECK(read_file(bytes) == Lines{feature});
  CHECK(read_file(bytes, true) ==
        Lines{R"({"id":"123456789012345678901234","subscriber":"default",)"
              R"("where":{"geometry":{"intersects":{"type":"Point","coordinates":[1.0,2E0]}}},)"
              R"("meta":{"b":1.50,"a":[1e999,"\ud800 \/"]}})"});
}

TEST_CASE("a bound past 64 bits in a table is a number") {
  CHECK(read_file("p_min,p_max\n18446744073709551615,100000000000000000000\n", true) ==
        Lines{R"({"id":"1","subscriber":"default",)"
              R"("where":{"p":{"gte":18446744073709551615,"lte":1.0000000000000000e+20}}})"});
}

TEST_CASE("a cell of conditions is not misread") {
  CHECK(read_file(",code,p_min,\n0,12E3,,\n1,+4930,,\n2,1.50,,\n3,,many,\n4,,,5\n", true) ==
        Lines{R"({"id":"1","subscriber":"default","where":{"code":"12E3"}})",
              R"({"id":"2","subscriber":"default","where":{"code":"+4930"}})",
              R"({"id":"3","subscriber":"default","where":{"code":1.5}})",
              R"(f:5: p_min: "many" is not a number or a time; write a range of text in a where column)",
              "f:6: column 4 has a value but no name"});
}

TEST_CASE("a file that cannot be read on says why") {
  const std::string whole = gzipped("a\n1\n");
  const auto [bytes, message] = GENERATE_COPY(table<std::string, std::string>({
      {"[{}\n{}]", "f:2: expected a comma between records"},
      {"[{},{}", "f:1: the array of records has no closing bracket"},
      {"[{}]\n[{}]", "f:2: the file goes on after the array of records has ended"},
      {"a,b,a\n", "f:1: two columns are named \"a\""},
      {whole.substr(0, whole.size() - 3), "the gzip data is cut off"},
      {whole.substr(0, whole.size() - 8) + "01234567", "the gzip data is damaged"},
  }));
  CHECK_THAT(read_file(bytes).back(), Catch::Contains(message));
  CHECK_THROWS_WITH(RecordFile("/no/such/file"), "/no/such/file: cannot be opened: No such file or directory");
}

TEST_CASE("a table of subscriptions has a where column, or columns of conditions") {
  CHECK(read_file("id,where,note\n,x > 1,hi\nb,,\n", true) ==
        Lines{R"({"id":"1","subscriber":"default","where":"x > 1","meta":{"note":"hi"}})",
              "f:3: where: is missing; a subscription needs a filter"});
  CHECK(read_file(
            "subscriber,price_max,price_min,zip,garden,day_min\nann,700,400,02134,true,\nbob,7.5,,98178,,2026-01-01\n"
            "cy,400,700,,,\n",
            true) ==
        Lines{R"({"id":"1","subscriber":"ann","where":{"price":{"gte":400,"lte":700},"zip":"02134","garden":true}})",
              R"({"id":"2","subscriber":"bob","where":{"price":{"lte":7.5},"zip":98178,"day":{"gte":"2026-01-01"}}})",
              "f:4: where.price: the bounds are in the wrong order; did you mean from 400 to 700?"});
}

TEST_CASE("a column of single letters or digits is not rewritten as true and false") {
  const testing::TemporaryFolder folder;
  RecordFile file(folder.write("rows.csv", "flag,side,sold\n0,N,yes\n1,Y,no\n"));
  Event event;
  REQUIRE(file.next());
  file.read_event(event);
  CHECK(file.event_json() == R"({"flag":"0","side":"N","sold":"true"})");
}

}  // namespace
}  // namespace rangecast::matcher
