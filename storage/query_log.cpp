#include "storage/query_log.h"

#include <algorithm>
#include <limits>

namespace rangecast::storage {
namespace {

constexpr std::size_t kFetchesPerPage = 64;
constexpr std::uint32_t kRingEntries = 1 << 17;
constexpr std::size_t kLargestMeanCount = 4;
// Where all records are equally likely, about one in a thousand gets this far above the mean.
constexpr std::size_t kPopularCount = 3;
constexpr std::size_t kPopularMeans = 2;

}  // namespace

QueryId QueryLog::begin_query(std::span<const RecordId> records) {
  records = records.first(std::min(records.size(), kLongestQuery));
  const auto entries = static_cast<std::uint32_t>(records.size() + 1);
  if (const std::uint32_t left = kRingEntries - (next_query_ % kRingEntries); left < entries) next_query_ += left;
  const std::size_t place = next_query_ % kRingEntries;
  queries_.resize(std::max(queries_.size(), place + entries));
  queries_[place] = entries - 1;
  std::ranges::copy(records, queries_.begin() + static_cast<std::ptrdiff_t>(place) + 1);
  next_query_ += entries;
  return next_query_ - entries;
}

std::span<const RecordId> QueryLog::records_of(QueryId query) const {
  // Ids wrap around, so a very old one can pass for new. Then it only names the wrong records.
  const std::size_t place = query % kRingEntries;
  if (next_query_ - query > kRingEntries || place + queries_[place] >= queries_.size()) return {};
  return std::span(queries_).subspan(place + 1, queries_[place]);
}

void QueryLog::add(PageNumber page, UnitId unit, Fetch fetch) {
  const auto [entry, is_new] = by_page_.try_emplace(page, static_cast<std::uint32_t>(logs_.size()));
  if (is_new) {
    logs_.push_back({page, unit, {}});
    by_unit_[unit] = page;
  }
  append(logs_[entry->second], fetch);
  count_fetch(fetch.record);
}

void QueryLog::count_fetch(RecordId record) {
  if (record >= counts_.size()) counts_.resize(std::size_t{record} + 1);
  if (counts_[record] == std::numeric_limits<std::uint8_t>::max()) return;
  ++counts_[record];
  if (++count_sum_ < kLargestMeanCount * counts_.size()) return;
  count_sum_ = 0;
  for (std::uint8_t& count : counts_) count_sum_ += count /= 2;
}

bool QueryLog::is_popular(RecordId record) const {
  return record < counts_.size() &&
         counts_[record] * counts_.size() >= (kPopularCount * counts_.size()) + (kPopularMeans * count_sum_);
}

void QueryLog::append(PageLog& log, Fetch fetch) {
  if (log.fetches.size() == kFetchesPerPage) log.fetches.erase(log.fetches.begin());
  log.fetches.push_back(fetch);
}

std::span<const Fetch> QueryLog::fetches(PageNumber page) const {
  const auto found = by_page_.find(page);
  return found != by_page_.end() ? std::span(logs_[found->second].fetches) : std::span<const Fetch>();
}

void QueryLog::move(RecordId record, PageNumber from, PageNumber to) {
  for (const Fetch fetch : fetches(from)) {
    if (fetch.record == record) append(logs_[by_page_.at(to)], fetch);
  }
  forget_record(from, record);
}

void QueryLog::forget_record(PageNumber page, RecordId record) {
  if (const auto found = by_page_.find(page); found != by_page_.end()) {
    std::erase_if(logs_[found->second].fetches, [&](Fetch fetch) { return fetch.record == record; });
  }
}

void QueryLog::forget_page(UnitId unit) {
  const std::optional<PageNumber> page = page_in(unit);
  if (!page) return;
  const std::uint32_t place = by_page_.at(*page);
  by_page_[logs_.back().page] = place;
  std::swap(logs_[place], logs_.back());
  logs_.pop_back();
  by_page_.erase(*page);
  by_unit_.erase(unit);
}

std::optional<PageNumber> QueryLog::page_in(UnitId unit) const {
  const auto found = by_unit_.find(unit);
  return found != by_unit_.end() ? std::optional(found->second) : std::nullopt;
}

std::optional<PageNumber> QueryLog::random_page() {
  return logs_.empty() ? std::nullopt : std::optional(logs_[random_() % logs_.size()].page);
}

}  // namespace rangecast::storage
