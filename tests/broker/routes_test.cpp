#include "broker/http/routes.h"

#include <regex>
#include <set>

#include <catch2/catch.hpp>

#include "broker/http/assets.h"
#include "broker/operations.h"
#include "matcher/value/utf8.h"

namespace rangecast::broker {
namespace {

std::string without_names(const std::string& path) { return std::regex_replace(path, std::regex(R"(\{\w+\})"), "{}"); }

TEST_CASE("the OpenAPI file describes exactly the routes, and they reach every operation") {
  std::set<std::string> served;
  std::set<std::string_view> reached;
  for (const Route& known : routes()) {
    served.insert(without_names(std::string(known.method) + ' ' + std::string(known.path)));
    if (!known.op.empty()) reached.insert(known.op);
  }
  CHECK_THAT(Operations::names(), Catch::UnorderedEquals(std::vector(reached.begin(), reached.end())));

  std::set<std::string> described;
  matcher::JsonParser parser;
  const std::string text(find_asset("/v1/openapi.json")->bytes);
  const matcher::Json document = parser.parse(text);
  for (const auto [path, methods] : document.find("paths")->members()) {
    for (const auto [key, operation] : methods.members()) {
      std::string method(key);
      std::ranges::transform(method, method.begin(), [](char letter) { return static_cast<char>(letter - 'a' + 'A'); });
      described.insert(without_names(method + ' ' + std::string(path)));
      const Route* known = route(method, path).route;
      REQUIRE(known != nullptr);
      CAPTURE(method, path);
      CHECK(operation.find("operationId")->string().starts_with(known->op));
      CHECK(operation.find("requestBody").has_value() == (known->body != Route::Body::kNone));
      CHECK(operation.find("security").has_value() == known->op.empty());
    }
  }
  CHECK(described == served);

  const std::regex reference(R"(#/components/(\w+)/(\w+))");
  for (auto found = std::sregex_iterator(text.begin(), text.end(), reference); found != std::sregex_iterator(); ++found)
    CHECK(document.find("components")->find(found->str(1)).value().find(found->str(2)).has_value());
}

TEST_CASE("a URL and a body become one request") {
  const auto [method, target, body, request] = GENERATE(table<std::string, std::string, std::string, std::string>({
      {"GET", "/v1/sets/a%2Fb%22/subscriptions?limit=5&subscriber=x+y", "",
       R"({"op":"list","limit":5,"set":"a/b\"","subscriber":"x y"})"},
      {"PUT", "/v1/sets/s/subscriptions/7", R"({"id":7,"where":{}})",
       R"({"op":"subscribe","set":"s","subscriptions":{"id":"7","where":{}}})"},
      {"POST", "/v1/sets/s/events", "{\"a\":1}\r\n\n{\"a\":2}",
       "{\"op\":\"publish\",\"set\":\"s\",\"events\":[{\"a\":1}\r,{\"a\":2}]}"},
      {"POST", "/v1/sets/s/events", R"({"op":"publish","set":"s","events":[{"a":1}]})",
       R"({"op":"publish","set":"s","events":[{"a":1}]})"},
      {"POST", "/v1/sets/s/events", R"({"events":[1]})", R"({"op":"publish","set":"s","events":{"events":[1]}})"},
      {"POST", "/v1/sets/s/events", R"({}, "set": "other")", "error"},
      {"POST", "/v1/sets/s/query", R"({"set":"other"})", "error"},
      {"POST", "/v1/sets/s/query", R"({"op":"stats"})", "error"},
      {"GET", "/v1/sets/%zz/subscriptions", "", "error"},
      {"GET", "/v1/sets/%ff/subscriptions", "", "error"},
      {"GET", "/v1/sets/s/subscriptions?set=other", "", "error"},
  }));
  CAPTURE(target, body);
  matcher::JsonParser parser;
  if (request == "error") {
    CHECK_THROWS(request_for(route(method, target), body, parser));
  } else {
    CHECK(request_for(route(method, target), body, parser) == request);
  }
}

}  // namespace
}  // namespace rangecast::broker
