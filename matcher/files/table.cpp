#include "matcher/files/table.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "matcher/files/csv_subscription.h"
#include "matcher/shapes/geojson.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

bool has_column(const Cells& header, std::string_view name) { return std::ranges::count(header, name) > 0; }

}  // namespace

Table::Table(TextInput& input, const Decoder& decoder, const FileOptions& options)
    : decoder_(&decoder),
      options_(&options),
      layout_(find_layout(input.ahead(), options)),
      splitter_(input, layout_.delimiter) {
  input.skip_lines_before(layout_.header_line);
}

void Table::read_header() {
  if (!splitter_.next(header_)) return;
  if (splitter_.malformed_cell()) throw InputError("", "the first line is neither JSON nor a header of column names");
  std::set<std::string_view> names;
  for (const std::string& name : header_) {
    if (!is_utf8(name)) throw InputError("", "the header " + decoder_->encoding_fault(name));
    if (name.find('\0') != std::string::npos) throw InputError("", "this is neither JSON nor CSV");
    if (!name.empty() && !names.insert(name).second) throw InputError("", "two columns are named " + in_quotes(name));
  }
  names_ = header_;
}

void Table::check_row() {
  if (splitter_.starts_like_json()) {
    throw InputError("",
                     "this line is JSON, but the file's first line is not and was taken for a header of column names");
  }
  if (cells_.size() < header_.size() ||
      !std::ranges::all_of(std::span(cells_).subspan(header_.size()), &std::string::empty)) {
    throw InputError(
        "",
        fmt::format("the row has {} cells, but the header has {}; see --delimiter, --header-line and --skip-invalid",
                    cells_.size(), header_.size()));
  }
  if (const std::optional<std::size_t> cell = splitter_.malformed_cell()) {
    throw InputError(header_.at(*cell), "text follows the closing quote; write a quote inside a cell twice");
  }
  cells_.resize(header_.size());
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (!is_utf8(cells_[column])) throw InputError(header_[column], decoder_->encoding_fault(cells_[column]));
  }
}

void Table::start_reading(const std::function<ColumnUse(std::string_view)>& use_of) {
  std::vector<ColumnUse> uses(header_.size());
  std::ranges::transform(header_, uses.begin(), use_of);
  reader_.emplace(header_, uses, layout_, *options_);
  std::vector<std::size_t> shapes;
  for (std::size_t column = 0; column < header_.size(); ++column) {
    if (reader_->has_shapes(column)) shapes.push_back(column);
  }
  if (shapes.size() == 1) shape_column_ = shapes.front();
}

void Table::read_event() {
  check_row();
  if (!reader_) {
    start_reading(
        [&](std::string_view name) { return coordinate_key(name) ? ColumnUse::kCoordinate : options_->use_of(name); });
    const bool has_place =
        has_column(header_, "geometry") ||
        std::ranges::count_if(header_, [](const std::string& name) { return coordinate_key(name).has_value(); }) > 1;
    if (shape_column_ && !has_place) names_.emplace_back("geometry");
  }
  reader_->read(cells_, line());
  // A first column without a name is the row number, as data frames write it.
  for (std::size_t column = 1; column < header_.size(); ++column) {
    if (header_[column].empty() && !cells_[column].empty() && !std::exchange(has_warned_of_unnamed_, true))
      options_->warn(line(), fmt::format("column {} has no name, so it is left out; see --header-line", column + 1));
  }
  if (shape_column_ && names_.size() > header_.size()) cells_.push_back(cells_[*shape_column_]);
}

std::string Table::read_subscription() {
  check_row();
  if (!reader_) {
    for (const auto& [upper, name] : {std::pair("ID", "id"), {"SUBSCRIBER", "subscriber"}, {"WHERE", "where"}}) {
      const auto spelled = std::ranges::find_if(
          header_, [&, word = upper](const std::string& own) { return equals_ignoring_case(own, word); });
      if (spelled != header_.end() && !has_column(header_, name) && !(options_->id_field && spelled->size() == 2))
        names_[spelled - header_.begin()] = *spelled = name;
    }
    if (const std::optional<std::string>& id_field = options_->id_field; id_field && has_column(header_, *id_field)) {
      if (*id_field != "id" && has_column(header_, "id"))
        throw InputError("--id-field", "the table already has a column id");
      names_[std::ranges::find(header_, *id_field) - header_.begin()] = "id";
    }
    if (options_->id_field && !has_column(names_, "id"))
      options_->warn(layout_.header_line,
                     "there is no column " + in_quotes(*options_->id_field) + " to take the ids from");
    const auto is_own = [&](std::string_view name) {
      return name == options_->id_field || name == "id" || name == "subscriber" || name == "where";
    };
    has_meta_ = has_column(header_, "where");
    const auto use_of = [&](std::string_view name) {
      if (!is_own(name) && has_meta_ && options_->meta_filter.find(name) != std::string::npos)
        return ColumnUse::kUnknown;
      if (is_own(name) || has_column(header_, "where")) return ColumnUse::kVerbatim;
      return has_meta_ ? ColumnUse::kText : is_bound_column(name) ? ColumnUse::kQuantity : ColumnUse::kUnknown;
    };
    start_reading(use_of);
    // Such as a city's districts, whose names and areas are no conditions.
    if (shape_column_ && !options_->columns_are_conditions && std::ranges::none_of(header_, is_bound_column)) {
      has_meta_ = true;
      start_reading(use_of);
      if (std::ssize(header_) > 1 + std::ranges::count_if(header_, is_own))
        options_->warn(layout_.header_line,
                       "the columns beside the shape are taken for meta; if they are conditions, pass --conditions");
    }
  }
  reader_->read(cells_, line());
  return subscription_from_row(names_, cells_, shape_column_, has_meta_);
}

}  // namespace rangecast::matcher
