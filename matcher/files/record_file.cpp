#include "matcher/files/record_file.h"

#include <fmt/core.h>

#include "matcher/files/feature_subscription.h"
#include "matcher/json/json_writer.h"
#include "matcher/shapes/geojson.h"
#include "matcher/shapes/reference_system.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// A table's layout and spellings are told from this much of it, or from what a pipe has before it pauses.
constexpr std::size_t kSampleBytes = std::size_t{1} << 20;

bool has_two_lines(std::string_view text) {
  const std::size_t second = text.find_first_not_of("\r\n", text.find_first_of("\r\n", text.find_first_not_of("\r\n")));
  return text.find_first_of("\r\n", second) != std::string_view::npos;
}

}  // namespace

template <typename Read>
decltype(auto) RecordFile::with_place(const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(place(), error.what());
  }
}

RecordFile::RecordFile(const std::string& path, FileOptions options, std::function<void()> before_waiting)
    : name_(name_of(path)), options_(std::move(options)), source_(path, std::move(before_waiting)) {}

std::string RecordFile::place() const {
  const std::string line = name_ + ':' + std::to_string(json_ ? json_->line() : table_ ? table_->line() : 1);
  return features_ || (json_ && json_->is_in_collection()) ? fmt::format("{}: feature {}", line, number_) : line;
}

bool RecordFile::next() {
  return with_place([&] {
    if (!json_ && !table_) start();
    const bool found = json_ ? next_json() : table_->next();
    number_ += found ? 1 : 0;
    return found;
  });
}

bool RecordFile::next_json() {
  while (!features_ || *features_ == std::default_sentinel) {
    features_.reset();
    if (!json_->next(text_)) return false;
    if (text_.find(R"("FeatureCollection")") == std::string::npos) return true;
    try {
      const Json whole = collection_parser_.parse(text_);
      const std::optional<Json> features = has_type(whole, "FeatureCollection") ? whole.find("features") : std::nullopt;
      if (!features) return true;
      check_crs_member(whole);
      features_ = features->elements();
    } catch (const InputError& error) {
      if (error.field() == "crs") throw;
      return true;  // Reading the record reports it.
    }
  }
  text_ = (**features_).text();
  ++*features_;
  return true;
}

void RecordFile::start() {
  const auto first = [&] { return input_.ahead().find_first_not_of(" \t\r\n"); };
  while (first() == std::string_view::npos && input_.ahead().size() < kSampleBytes && input_.read_ahead()) {
  }
  if (first() != std::string_view::npos && first() == input_.ahead().find_first_of("{[")) {
    input_.skip_any_of(" \t\r\n");
    json_.emplace(input_);
    return;
  }
  while (input_.ahead().size() < kSampleBytes &&
         (options_.waits_for_sample || !has_two_lines(input_.ahead()) || !source_.has_paused()) &&
         input_.read_ahead()) {
  }
  table_.emplace(input_, decoder_, options_).read_header();
}

Json RecordFile::parse_record() {
  if (!is_utf8(text_)) throw InputError("", "the record " + decoder_.encoding_fault(text_));
  const Json json = parser_.parse(text_);
  if (has_type(json, "Feature")) check_crs_member(json);
  return json;
}

void RecordFile::read_event(Event& event, const WantedNames* wanted) {
  with_place([&] {
    json_ ? static_cast<void>(parsed_.emplace(parse_record())) : table_->read_event();
    if (wanted == nullptr) return read_whole_event(event);
    json_ ? event.read_json(*parsed_, *wanted, options_.long_edges)
          : event.read_row(table_->names(), table_->cells(), *wanted, options_.long_edges);
    event.keep_texts();
  });
}

void RecordFile::read_whole_event(Event& event) const {
  json_ ? event.read_json(*parsed_, options_.long_edges)
        : event.read_row(table_->names(), table_->cells(), options_.long_edges);
}

std::vector<std::string> RecordFile::event_names() const {
  Event event;
  try {
    read_whole_event(event);
  } catch (const InputError&) {
    return {};
  }
  std::vector<std::string> names;
  for (const Attribute& attribute : event.attributes()) names.emplace_back(attribute.name);
  return names;
}

std::string RecordFile::event_json() const {
  if (parsed_) return parsed_->text();
  JsonWriter json;
  json.begin_object();
  const Cells& names = table_->names();
  const Cells& cells = table_->cells();
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (!names[column].empty() && !cells[column].empty()) json.key(names[column]).string(cells[column]);
  }
  return json.end_object().take();
}

ParsedSubscription RecordFile::read_subscription(SubscriptionDefaults defaults) {
  const std::string id = std::to_string(number_);
  defaults.id = id;
  defaults.long_edges = options_.long_edges;
  return with_place([&] {
    if (table_) text_ = table_->read_subscription();
    if (table_ && text_.empty())
      return ParsedSubscription{.warnings = {"geometry: is missing, so this row is skipped"}};
    const Json json = parse_record();
    const bool is_geojson = has_type(json, "Feature") || (json.is(JsonKind::kObject) && is_geojson_geometry(json));
    return is_geojson ? subscription_from_feature(json, options_.id_field, defaults)
                      : parse_subscription(json, defaults);
  });
}

}  // namespace rangecast::matcher
