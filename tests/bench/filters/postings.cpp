#include "tests/bench/filters/postings.h"

#include <cmath>
#include <numeric>

namespace rangecast::bench {
namespace {

// Estimates from a sample of events how often a check passes.
class PassRates {
 public:
  PassRates(const FilterWorkload& workload, TermReader& reader)
      : term_counts_(reader.term_count()), numbers_(reader.values().size()) {
    Draws draws(3);  // Not the events that are timed.
    for (std::size_t number = 0; number < kSampleSize; ++number) {
      reader.read(workload.event(draws, number));
      for (const Term term : reader.terms()) ++term_counts_[term];
      for (std::size_t attribute = 0; attribute < numbers_.size(); ++attribute) {
        const double value = reader.values()[attribute].number;
        if (!std::isnan(value)) numbers_[attribute].push_back(value);
      }
    }
    for (std::vector<double>& values : numbers_) std::ranges::sort(values);
  }

  // Above 1 if an event tends to hold several of the check's terms, and would so meet the filter in several lists.
  double of(Check check) const {
    switch (check.kind()) {
      case Check::Kind::kAnyValue:
      case Check::Kind::kTerm:
        return of_terms(check.operands());
      case Check::Kind::kOtherValue:
        return 1 - of_terms(check.operands());
      case Check::Kind::kRange: {
        const std::vector<double>& values = numbers_[check.attribute()];
        const auto inside =
            std::ranges::upper_bound(values, check.bound(1)) - std::ranges::lower_bound(values, check.bound(0));
        return static_cast<double>(inside) / kSampleSize;
      }
      case Check::Kind::kAnyBranch: {
        double sum = 0;
        for_each_check(check.operands(), [&](Check branch) { sum += of(branch); });
        return sum;
      }
      default:
        return 1;  // A search for a substring is dear, so it goes last.
    }
  }

 private:
  static constexpr std::size_t kSampleSize = 1000;

  double of_terms(std::span<const Term> terms) const {
    constexpr double kUnseenCount = 0.1;  // A term that the sample lacks may still occur.
    double count = 0;
    for (const Term term : terms) count += term_counts_[term] + kUnseenCount;
    return count / kSampleSize;
  }

  std::vector<std::uint32_t> term_counts_;
  std::vector<std::vector<double>> numbers_;  // For each attribute, sorted.
};

// Adds the terms of which one holds exactly when `check` passes. Returns false if there are no such terms.
bool add_terms_of(Check check, std::vector<Term>& terms) {
  if (check.kind() == Check::Kind::kAnyBranch) {
    bool are_all_terms = true;
    for_each_check(check.operands(),
                   [&](Check branch) { are_all_terms = are_all_terms && add_terms_of(branch, terms); });
    return are_all_terms;
  }
  if (check.kind() != Check::Kind::kAnyValue && check.kind() != Check::Kind::kTerm) return false;
  terms.insert(terms.end(), check.operands().begin(), check.operands().end());
  return true;
}

}  // namespace

Postings::Postings(const FilterWorkload& workload) {
  CheckWords compiled;
  std::vector<std::size_t> starts{0};
  workload.for_each_filter([&](std::size_t number, const Conditions& filter) {
    ids_.push_back(std::to_string(number));
    for (const Condition& condition : filter) Check::compile(condition, reader_, compiled);
    starts.push_back(compiled.size());
  });

  const PassRates rates(workload, reader_);
  std::vector<std::pair<Term, std::uint32_t>> postings;
  std::vector<std::pair<double, const std::uint32_t*>> by_rate;
  std::vector<Term> terms;
  for (std::uint32_t number = 0; number < ids_.size(); ++number) {
    by_rate.clear();
    for_each_check(std::span(compiled).subspan(starts[number], starts[number + 1] - starts[number]),
                   [&](Check check) { by_rate.emplace_back(rates.of(check), check.begin()); });
    std::ranges::sort(by_rate);

    const auto place = static_cast<std::uint32_t>(filters_.size());
    filters_.insert(filters_.end(), {number, 0});
    bool is_listed = false;
    for (const auto& [rate, start] : by_rate) {
      terms.clear();
      if (!is_listed && add_terms_of(Check(start), terms)) {
        is_listed = true;  // Being found in a list proves this condition, so it needs no check.
        for (const Term term : terms) postings.emplace_back(term, place);
      } else {
        filters_.insert(filters_.end(), start, Check(start).end());
      }
    }
    filters_[place + 1] = static_cast<std::uint32_t>(filters_.size() - place - 2);
    if (!is_listed) unlisted_.push_back(place);
  }

  // A counting sort by term, which keeps each list in the order of the filters.
  list_starts_.resize(reader_.term_count() + 1);
  for (const auto& [term, place] : postings) ++list_starts_[term];
  std::partial_sum(list_starts_.begin(), list_starts_.end(), list_starts_.begin());
  listed_.resize(postings.size());
  for (; !postings.empty(); postings.pop_back())
    listed_[--list_starts_[postings.back().first]] = postings.back().second;
}

void Postings::check_all(std::span<const std::uint32_t> filters) {
  constexpr std::size_t kPrefetchDistance = 16;
  for (const std::uint32_t place : filters.first(std::min(kPrefetchDistance, filters.size()))) {
    __builtin_prefetch(&filters_[place]);
  }
  for (std::size_t index = 0; index < filters.size(); ++index) {
    if (index + kPrefetchDistance < filters.size()) __builtin_prefetch(&filters_[filters[index + kPrefetchDistance]]);
    const std::uint32_t* filter = &filters_[filters[index]];
    const std::uint32_t* next = filter + 2;
    const std::uint32_t* end = next + filter[1];
    while (next != end && Check(next).passes(reader_)) next = Check(next).end();
    if (next != end) continue;
    __builtin_prefetch(&ids_[filter[0]]);
    found_.push_back(filter[0]);
  }
}

std::vector<std::string> Postings::match(std::string_view event) {
  reader_.read(event);
  found_.clear();
  check_all(unlisted_);
  for (const Term term : reader_.terms()) {
    check_all(std::span(listed_).subspan(list_starts_[term], list_starts_[term + 1] - list_starts_[term]));
  }
  // Matches from a single list are in order already. A filter that is in several of the lists is found several times.
  if (!std::ranges::is_sorted(found_)) std::ranges::sort(found_);
  found_.erase(std::unique(found_.begin(), found_.end()), found_.end());

  std::vector<std::string> ids;
  ids.reserve(found_.size());
  for (const std::uint32_t number : found_) ids.push_back(ids_[number]);
  return ids;
}

}  // namespace rangecast::bench
