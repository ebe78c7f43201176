#include "tests/bench/filters/term_reader.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>
#include <simdjson.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace rangecast::bench {

struct TermReader::Tables {
  struct TextHash {
    using is_transparent = void;
    using is_avalanching = void;
    std::size_t operator()(std::string_view text) const { return XXH3_64bits(text.data(), text.size()); }
  };

  using NumbersByText = boost::unordered_flat_map<std::string, std::uint32_t, TextHash, std::equal_to<>>;

  // Prefixes or suffixes. An event's text is looked up once for each length that occurs.
  struct Affixes {
    void note_length(std::size_t length) {
      if (std::ranges::count(lengths, length) == 0) lengths.push_back(length);
    }

    NumbersByText terms;
    std::vector<std::size_t> lengths;
  };

  struct AttributeTerms {
    NumbersByText members;  // The attributes inside this one.
    NumbersByText texts;
    boost::unordered_flat_map<double, Term> numbers;
    Affixes prefixes;
    Affixes suffixes;
  };

  void read_value(simdjson::dom::element json, std::uint32_t attribute, TermReader& reader) const {
    const AttributeTerms& known = attributes[attribute];
    AttributeValues& values = reader.values_[attribute];
    const auto look_up = [&](const auto& table, const auto& key) {
      if (table.empty()) return;
      const auto found = table.find(key);
      if (found == table.end()) return;
      values.terms.push_back(found->second);
      reader.hold(found->second);
    };
    switch (json.type()) {
      case simdjson::dom::element_type::STRING:
        values.text = json.get_string().value_unsafe();
        look_up(known.texts, values.text);
        read_affixes(known, values.text, reader);
        break;
      case simdjson::dom::element_type::ARRAY: {
        const simdjson::dom::array items = json.get_array().value_unsafe();
        for (const simdjson::dom::element item : items) read_value(item, attribute, reader);
        return;
      }
      case simdjson::dom::element_type::OBJECT: {
        const simdjson::dom::object members = json.get_object().value_unsafe();
        for (const auto [key, value] : members) {
          if (const auto found = known.members.find(key); found != known.members.end()) {
            read_value(value, found->second, reader);
          }
        }
        break;
      }
      case simdjson::dom::element_type::NULL_VALUE:
        return;
      case simdjson::dom::element_type::BOOL:
        break;
      default:
        values.number = json.get_double().value_unsafe();
        look_up(known.numbers, values.number);
    }
    ++values.count;
  }

  static void read_affixes(const AttributeTerms& known, std::string_view text, TermReader& reader) {
    const auto look_up = [&](const Affixes& affixes, std::string_view part) {
      if (const auto found = affixes.terms.find(part); found != affixes.terms.end()) reader.hold(found->second);
    };
    for (const std::size_t length : known.prefixes.lengths) {
      if (length <= text.size()) look_up(known.prefixes, text.substr(0, length));
    }
    for (const std::size_t length : known.suffixes.lengths) {
      if (length <= text.size()) look_up(known.suffixes, text.substr(text.size() - length));
    }
  }

  simdjson::dom::parser parser;
  std::vector<AttributeTerms> attributes{1};  // Attribute 0 is the event itself.
  std::vector<std::pair<std::uint32_t, Term>> missing;
};

TermReader::TermReader() : tables_(std::make_unique<Tables>()), values_(1) {}
TermReader::~TermReader() = default;

std::uint32_t TermReader::attribute(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  const bool is_nested = dot != std::string_view::npos;
  const std::uint32_t parent = is_nested ? attribute(name.substr(0, dot)) : 0;
  const std::string key(is_nested ? name.substr(dot + 1) : name);
  const std::uint32_t number =
      tables_->attributes[parent].members.try_emplace(key, static_cast<std::uint32_t>(values_.size())).first->second;
  if (number == values_.size()) {
    values_.emplace_back();
    tables_->attributes.emplace_back();
  }
  return number;
}

template <typename Table, typename Key>
Term TermReader::term_in(Table& table, const Key& key) {
  const auto found = table.find(key);
  return found != table.end() ? found->second : table.emplace(key, new_term()).first->second;
}

Term TermReader::text_term(std::uint32_t attribute, std::string_view text) {
  return term_in(tables_->attributes[attribute].texts, text);
}

Term TermReader::number_term(std::uint32_t attribute, double number) {
  return term_in(tables_->attributes[attribute].numbers, number);
}

Term TermReader::prefix_term(std::uint32_t attribute, std::string_view prefix) {
  tables_->attributes[attribute].prefixes.note_length(prefix.size());
  return term_in(tables_->attributes[attribute].prefixes.terms, prefix);
}

Term TermReader::suffix_term(std::uint32_t attribute, std::string_view suffix) {
  tables_->attributes[attribute].suffixes.note_length(suffix.size());
  return term_in(tables_->attributes[attribute].suffixes.terms, suffix);
}

Term TermReader::missing_term(std::uint32_t attribute) {
  for (const auto& [known, term] : tables_->missing) {
    if (known == attribute) return term;
  }
  return tables_->missing.emplace_back(attribute, new_term()).second;
}

Term TermReader::new_term() {
  held_.resize((term_count_ / 64) + 1);
  return term_count_++;
}

void TermReader::hold(Term term) {
  if (holds(term)) return;
  held_[term / 64] |= std::uint64_t{1} << (term % 64);
  terms_.push_back(term);
}

void TermReader::read(std::string_view event) {
  for (const Term term : terms_) held_[term / 64] = 0;
  terms_.clear();
  for (AttributeValues& values : values_) {
    values.count = 0;
    values.number = std::numeric_limits<double>::quiet_NaN();
    values.text = {};
    values.terms.clear();
  }
  tables_->read_value(tables_->parser.parse(event.data(), event.size()).value(), 0, *this);
  for (const auto& [attribute, term] : tables_->missing) {
    if (values_[attribute].count == 0) hold(term);
  }
}

}  // namespace rangecast::bench
