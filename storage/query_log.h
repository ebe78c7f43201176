#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/record_pages.h"

namespace rangecast::storage {

// Names one group of records that were fetched together.
using QueryId = std::uint32_t;

struct Fetch {
  QueryId query;
  RecordId record;
};

// Which records were fetched together (Brinkhoff, section 2.1.4). Each resident page has a few pairs of query and
// record, and loses them when it leaves the buffer. The latest queries are also kept whole, to find the pages that
// share them.
class QueryLog {
 public:
  // Later records of a longer query are not logged.
  static constexpr std::size_t kLongestQuery = 2048;

  QueryId begin_query(std::span<const RecordId> records);
  // Empty once the query is too old.
  std::span<const RecordId> records_of(QueryId query) const;

  // Whether the record has lately been in many more queries than most. This outlasts its page's stay in the buffer.
  bool is_popular(RecordId record) const;

  // On a page that has its fill, the oldest pair goes.
  void add(PageNumber page, UnitId unit, Fetch fetch);
  // Oldest first. Valid until the log changes.
  std::span<const Fetch> fetches(PageNumber page) const;
  // Moves the record's pairs. Both pages must have some.
  void move(RecordId record, PageNumber from, PageNumber to);
  void forget_record(PageNumber page, RecordId record);
  void forget_page(UnitId unit);

  std::optional<PageNumber> page_in(UnitId unit) const;
  std::optional<PageNumber> random_page();

 private:
  struct PageLog {
    PageNumber page;
    UnitId unit;
    std::vector<Fetch> fetches;
  };

  void count_fetch(RecordId record);
  static void append(PageLog& log, Fetch fetch);

  std::vector<PageLog> logs_;
  boost::unordered_flat_map<PageNumber, std::uint32_t> by_page_;  // Places in logs_.
  boost::unordered_flat_map<UnitId, PageNumber> by_unit_;
  std::vector<RecordId> queries_;  // A ring of lengths, each followed by its records. A query's id is its position.
  QueryId next_query_ = 0;
  std::vector<std::uint8_t> counts_;  // Of fetches, by record. They are halved from time to time.
  std::size_t count_sum_ = 0;
  std::minstd_rand random_;
};

}  // namespace rangecast::storage
