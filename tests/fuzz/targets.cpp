#include "tests/fuzz/targets.h"

#include <sstream>

#include <fmt/core.h>
#include <spdlog/spdlog.h>
#include <sys/mman.h>
#include <unistd.h>

#include <rangecast/matcher.h>

#include "broker/http/routes.h"
#include "matcher/files/record_file.h"
#include "tests/broker/test_broker.h"
#include "tests/storage/simulated_disk.h"

namespace rangecast::testing {
namespace {

using storage::invariant;

// A filter on the first line, and an event on each of the others. The index must agree with the evaluator.
void fuzz_filter(std::string_view input) {
  std::istringstream lines{std::string(input)};
  std::string where;
  std::getline(lines, where);
  if (!where.starts_with('{')) where = matcher::json_string(where);
  matcher::Matcher matcher;
  for (const char* relation : {"intersects", "encloses", "within"}) {
    try {
      matcher.subscribe(fmt::format(R"({{"id":"{0}","relation":"{0}","where":{1}}})", relation, where));
      matcher.query(fmt::format(R"({{"relation":"{}","where":{}}})", relation, where));
    } catch (const matcher::InputError&) {
      break;
    }
  }
  for (std::string event; std::getline(lines, event);) {
    try {
      const matcher::Match found = matcher.match(event);
      for (const char* id : {"intersects", "encloses", "within"}) {
        const bool matches = matcher::JsonParser().parse(matcher.explain(id, event)).find("matches")->boolean();
        const bool may_differ = std::ranges::any_of(found.warnings, [](std::string_view warning) {
          return warning.find("counts as") != std::string_view::npos;
        });
        invariant(matches == (std::ranges::count(found.ids, id) == 1) || may_differ, "the index agrees with explain");
      }
    } catch (const matcher::InputError&) {
      continue;
    }
  }
}

void check_text_of_parts(const matcher::Json& json) {
  const std::string text = json.text();
  if (json.is(matcher::JsonKind::kArray)) {
    matcher::JsonWriter joined;
    joined.begin_array();
    for (const matcher::Json item : json.elements()) {
      check_text_of_parts(item);
      joined.raw(item.text());
    }
    invariant(joined.end_array().text() == text, "an array's text is made of its elements' texts");
  } else if (json.is(matcher::JsonKind::kObject)) {
    for (const matcher::JsonMember member : json.members()) {
      check_text_of_parts(member.value);
      invariant(text.find(':' + member.value.text()) != std::string::npos, "an object's text holds its values' texts");
    }
  }
}

// One JSON document.
void fuzz_json(std::string_view input) {
  if (input.starts_with("\xEF\xBB\xBF")) return;
  matcher::JsonParser parser;
  std::optional<matcher::Json> json;
  try {
    json = parser.parse(input);
  } catch (const matcher::InputError&) {
    return;
  }
  const auto without_spaces = [](std::string text) {
    std::erase_if(text, [](char byte) { return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n'; });
    return text;
  };
  const std::string text = json->text();
  invariant(without_spaces(text) == without_spaces(std::string(input)), "only white space is lost");
  check_text_of_parts(*json);
  invariant(parser.parse(text).text() == text, "compact JSON stays as it is");
}

// A request on each line: JSON, or a method, a target and a body.
void fuzz_requests(std::string_view input) {
  broker::TestBroker broker({.threads = 1, .retention_bytes = 4096});
  matcher::JsonParser parser(1024);
  std::istringstream lines{std::string(input)};
  for (std::string request; std::getline(lines, request);) {
    if (!request.starts_with('{')) {
      std::array<std::string, 3> parts;
      std::getline(std::istringstream(request) >> parts[0] >> parts[1], parts[2]);
      try {
        const broker::RoutedRequest routed = broker::route(parts[0], parts[1]);
        if (routed.route == nullptr) continue;
        request = broker::request_for(routed, parts[2], parser);
      } catch (const std::runtime_error&) {
        continue;
      }
    }
    invariant(parser.parse(broker.ask(request)).find("ok").has_value(), "a request gets a reply");
    for (const std::string& notification : broker.connection.take()) parser.parse(notification);
  }
  broker.broker().database().verify();
}

void fuzz_file(std::string_view input) {
  static const int descriptor = memfd_create("input", MFD_CLOEXEC);
  invariant(ftruncate(descriptor, 0) == 0 && pwrite(descriptor, input.data(), input.size(), 0) == std::ssize(input),
            "the input can be written");
  for (const bool has_events : {true, false}) {
    matcher::RecordFile file(fmt::format("/proc/self/fd/{}", descriptor),
                             {.encoding = input.size() % 2 == 0 ? std::optional("windows-1252") : std::nullopt});
    matcher::Event event;
    for (bool is_in_record = true; is_in_record;) {
      std::string json = "{}";
      try {
        is_in_record = false;
        is_in_record = file.next();
        if (is_in_record && has_events) {
          file.read_event(event);
          json = file.event_json();
        } else if (const std::string record = is_in_record ? file.read_subscription({}).record : ""; !record.empty()) {
          json = matcher::Subscription::decode(record).to_json();
        }
      } catch (const matcher::InputError&) {
        continue;
      }
      matcher::JsonParser(1024).parse(json);
    }
  }
}

// A checkpoint and a log with some of everything, and each list of subscriptions that a start may find.
struct StoredBroker {
  StoredBroker() {
    spdlog::set_level(spdlog::level::off);
    broker::TestBroker broker({.threads = 1}, disk.open());
    for (int number = 0; number < 24; ++number) {
      broker.ask(fmt::format(
          R"j({{"op":"subscribe","subscriptions":{{"id":{0},"meta":{{"m":{0}}},"where":"x > {0} AND S_INTERSECTS(g, BBOX(0, 0, 1, {0}))"}}}})j",
          number));
      broker.ask(R"({"op":"publish","events":{"x":9,"g":{"lon":0,"lat":0}}})");
      if (number == 18) broker.broker().database().checkpoint();
      if (number >= 18) lists.push_back(broker.ask(R"({"op":"list"})"));
    }
  }

  SimulatedDisk disk;
  std::vector<std::string> lists;
};

// Each eight bytes of the input damage the file once. Checksums are left as they are, since a disk does not forge them.
void fuzz_damage(std::string_view input, std::string_view name) {
  static const StoredBroker stored;
  SimulatedDisk disk = stored.disk.after_kill();
  const std::vector<std::string> names = disk.names();
  std::string& bytes =
      disk.bytes(*std::ranges::find_if(names, [&](const std::string& own) { return own.starts_with(name); }));
  for (storage::ByteReader in(input); in.left() >= 8 && !bytes.empty();) {
    const std::size_t place = in.fixed<std::uint32_t>() % bytes.size();
    const std::size_t length = std::min<std::size_t>(in.fixed<std::uint16_t>(), bytes.size() - place);
    const auto value = in.fixed<std::uint8_t>();
    const int kind = in.fixed<std::uint8_t>() % 8;
    if (kind == 0) {
      bytes.resize(place);
    } else if (kind == 1) {
      bytes.replace(place, length, length, static_cast<char>(value));
    } else if (kind == 2) {
      bytes.replace(
          place, length,
          bytes.substr(std::size_t{value} * (name == "log" ? 8 : storage::kPageBytes) % bytes.size(), length));
    } else {
      bytes[place] = static_cast<char>(bytes[place] ^ value);
    }
  }
  try {
    broker::TestBroker broker({.threads = 1}, disk.open());
    const std::string list = broker.ask(R"({"op":"list"})");
    invariant(list == stored.lists.back() || list.find(R"("code":"damaged")") != std::string::npos ||
                  (name == "log" && std::ranges::count(stored.lists, list) == 1),
              "damage is reported, or is a torn end of the log");
    broker.broker().database().verify();
  } catch (const storage::StorageError& error) {
    invariant(std::string_view(error.what()).find(':') != std::string_view::npos, "the error names a file");
  }
}

}  // namespace

const std::map<std::string_view, void (*)(std::string_view)>& fuzz_targets() {
  static const std::map<std::string_view, void (*)(std::string_view)> targets{
      {"csv", fuzz_file},
      {"filters", fuzz_filter},
      {"geojson", fuzz_file},
      {"json", fuzz_json},
      {"log", [](std::string_view input) { fuzz_damage(input, "log"); }},
      {"pages", [](std::string_view input) { fuzz_damage(input, "store"); }},
      {"requests", fuzz_requests},
  };
  return targets;
}

}  // namespace rangecast::testing
