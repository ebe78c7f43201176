#include "matcher/files/record_file.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "matcher/files/csv_subscription.h"
#include "matcher/files/feature_subscription.h"
#include "matcher/json/json_writer.h"
#include "matcher/shapes/geojson.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

bool all_empty(std::span<const std::string> cells) { return std::ranges::all_of(cells, &std::string::empty); }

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
    : name_(path == "-" ? "standard input" : path),
      options_(std::move(options)),
      input_(path, std::move(before_waiting)) {}

std::string RecordFile::place() const {
  const std::string line = name_ + ':' + std::to_string(json_ ? json_->line() : csv_ ? csv_->line() : 1);
  return features_ || (json_ && json_->is_in_collection()) ? fmt::format("{}: feature {}", line, number_) : line;
}

bool RecordFile::next() {
  return with_place([&] {
    if (!json_ && !csv_) start();
    const bool found = json_ ? next_json() : csv_->next(cells_);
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
      features_ = features->elements();
    } catch (const InputError&) {
      return true;  // Reading the record reports it.
    }
  }
  text_ = (**features_).text();
  ++*features_;
  return true;
}

void RecordFile::start() {
  input_.start();
  input_.skip_any_of(" \t\r\n");
  if (input_.peek() == '{' || input_.peek() == '[') {
    json_.emplace(input_);
  } else if (csv_.emplace(input_).next(header_)) {
    check_header();
  }
}

void RecordFile::check_header() const {
  if (csv_->malformed_cell()) throw InputError("", "the first line is neither JSON nor a header of column names");
  std::set<std::string_view> names;
  for (const std::string& name : header_) {
    if (!is_utf8(name)) throw InputError("", "the header is not UTF-8; save the file as UTF-8");
    if (!name.empty() && !names.insert(name).second) throw InputError("", "two columns are named " + in_quotes(name));
  }
  if (header_.size() == 1 && header_.front().find_first_of(";\t") != std::string::npos) {
    throw InputError("", "the columns are not separated by commas; save the file as comma-separated values");
  }
}

void RecordFile::check_row() const {
  if (csv_->starts_like_json()) {
    throw InputError("",
                     "this line is JSON, but the file's first line is not and was taken for a header of column names");
  }
  if (cells_.size() < header_.size() || !all_empty(std::span(cells_).subspan(header_.size()))) {
    throw InputError("", fmt::format("the row has {} cells, but the header has {}", cells_.size(), header_.size()));
  }
  if (const std::optional<std::size_t> cell = csv_->malformed_cell()) {
    throw InputError(header_.at(*cell), "text follows the closing quote; write a quote inside a cell twice");
  }
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (!is_utf8(cells_[column])) throw InputError(header_[column], "is not UTF-8; save the file as UTF-8");
  }
}

void RecordFile::read_event(Event& event) {
  with_place([&] {
    if (json_) {
      event.read_json(parsed_.emplace(parser_.parse(text_)), options_.long_edges);
    } else {
      check_row();
      event.read_row(header_, cells_, options_.long_edges);
    }
  });
}

std::string RecordFile::event_json() const {
  if (parsed_) return parsed_->text();
  JsonWriter json;
  json.begin_object();
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (!header_[column].empty() && !cells_[column].empty()) json.key(header_[column]).string(cells_[column]);
  }
  return json.end_object().take();
}

ParsedSubscription RecordFile::read_subscription(SubscriptionDefaults defaults) {
  const std::string id = std::to_string(number_);
  defaults.id = id;
  defaults.long_edges = options_.long_edges;
  return with_place([&] {
    if (csv_) {
      check_row();
      // As a spreadsheet saves a blank row. Without a condition it would match every event.
      if (all_empty(cells_)) throw InputError("", "the row is empty");
      text_ = subscription_from_row(header_, cells_);
    }
    const Json json = parser_.parse(text_);
    const bool is_geojson = has_type(json, "Feature") || (json.is(JsonKind::kObject) && is_geojson_geometry(json));
    return is_geojson ? subscription_from_feature(json, options_.id_field, defaults)
                      : parse_subscription(json, defaults);
  });
}

}  // namespace rangecast::matcher
