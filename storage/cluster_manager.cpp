#include "storage/cluster_manager.h"

#include <algorithm>
#include <functional>

#include <boost/container/small_vector.hpp>

namespace rangecast::storage {
namespace {

// The paper's t_ins: a page with less room than this takes no new records, and keeps the room for those that are moved
// there later.
constexpr std::size_t kRoomKeptForMoves = kRecordPageBytes * 15 / 100;
// Its t_cins: a page with less room is not offered records.
constexpr std::size_t kLeastRoomToReceive = kRecordPageBytes * 2 / 100;
constexpr int kMostWritePagesTried = 32;

// The paper compares a page with every dirty one. A buffer of today has too many, so only those are looked at that
// share the page's latest queries.
constexpr std::size_t kQueriesFollowed = 3;
constexpr std::size_t kMostCandidatePages = 16;

// Changing a clean page costs a write, so it takes a popular record, and only a few pages at a time.
constexpr std::size_t kCleanPagesPerRun = 8;
constexpr std::uint64_t kCleanEvictionsPerRun = 2;

}  // namespace

std::optional<PageNumber> ClusterManager::page_for_new_record(std::size_t size) const {
  if (size > kLongestSharedRecord) return std::nullopt;
  // Without a file nothing is evicted, so no record is ever moved.
  const std::size_t needed = pages_->buffers().has_file() ? std::max(size, kRoomKeptForMoves) : size;
  if (pages_->room(write_page_) >= needed) return write_page_;

  // The fullest page in the buffer that can take it, or else the emptiest on disk.
  const auto& roomy = pages_->roomy_pages();
  auto page = roomy.lower_bound({needed, 0});
  if (page == roomy.end()) return std::nullopt;
  for (int tried = 0; page != roomy.end() && tried < kMostWritePagesTried; ++page, ++tried) {
    if (pages_->buffers().is_resident(pages_->unit_of(page->second))) return page->second;
  }
  return roomy.rbegin()->second;
}

void ClusterManager::before_eviction(UnitId unit) {
  const std::optional<PageNumber> victim = log_.page_in(unit);
  if (!victim) return;
  const bool writable = !pages_->buffers().write_failure();
  const bool dirty = is_dirty(*victim);
  if (writable && dirty) recluster(*victim);  // A1 and A2.
  log_.forget_page(unit);

  if (!writable || dirty || ++clean_evictions_ % kCleanEvictionsPerRun != 0) return;
  const std::optional<PageNumber> other = log_.random_page();
  const auto is_popular = [&](Fetch fetch) { return log_.is_popular(fetch.record); };
  if (other && can_change(*other) && std::ranges::any_of(log_.fetches(*other), is_popular))
    recluster(*other);  // B1 and B2.
}

// Figures 2 and 3: first the records that are better off elsewhere leave, and then those come that are better off here.
void ClusterManager::recluster(PageNumber page) {
  const std::vector<PageNumber> candidates = candidate_pages(page);
  std::size_t clean_pages_left = kCleanPagesPerRun;
  std::vector<Move> moves;
  for (const PageNumber other : candidates) propose_moves(page, other, moves);
  make_moves(moves, clean_pages_left);

  moves.clear();
  for (const PageNumber other : candidates) propose_moves(other, page, moves);
  make_moves(moves, clean_pages_left);
}

std::vector<PageNumber> ClusterManager::candidate_pages(PageNumber page) const {
  boost::container::small_vector<QueryId, 8> queries;
  const std::span<const Fetch> fetches = log_.fetches(page);
  for (auto fetch = fetches.rbegin(); fetch != fetches.rend() && queries.size() < kQueriesFollowed; ++fetch) {
    if (std::ranges::count(queries, fetch->query) == 0) queries.push_back(fetch->query);
  }

  boost::unordered_flat_map<PageNumber, int> shared;
  for (const QueryId query : queries) {
    for (const RecordId record : log_.records_of(query)) {
      if (pages_->contains(record)) ++shared[pages_->page_of(record)];
    }
  }
  std::vector<std::pair<int, PageNumber>> ranking;
  for (const auto& [other, count] : shared) {
    if (other != page && can_change(other)) ranking.emplace_back((2 * count) + (is_dirty(other) ? 1 : 0), other);
  }
  const auto kept = static_cast<std::ptrdiff_t>(std::min(ranking.size(), kMostCandidatePages));
  std::ranges::partial_sort(ranking, ranking.begin() + kept, std::greater<>());
  std::vector<PageNumber> candidates(kept);
  std::transform(ranking.begin(), ranking.begin() + kept, candidates.begin(), [](auto entry) { return entry.second; });
  return candidates;
}

bool ClusterManager::can_change(PageNumber page) const {
  const UnitId unit = pages_->unit_of(page);
  return !log_.fetches(page).empty() && !pages_->buffers().is_pinned(unit) &&
         pages_->buffers().size_bytes(unit) == kRecordPageBytes;
}

void ClusterManager::propose_moves(PageNumber from, PageNumber to, std::vector<Move>& moves) const {
  if (pages_->room(to) <= kLeastRoomToReceive) return;
  const std::span<const Fetch> here = log_.fetches(from);
  const std::span<const Fetch> there = log_.fetches(to);
  const bool is_free = is_dirty(from) && is_dirty(to);

  for (auto first = here.begin(); first != here.end(); ++first) {
    const RecordId record = first->record;
    if (!is_free && !log_.is_popular(record)) continue;
    if (std::ranges::find(here.begin(), first, record, &Fetch::record) != first) continue;
    std::ptrdiff_t difference = 0;
    for (const Fetch fetch : std::span(first, here.end())) {
      if (fetch.record != record) continue;
      difference += std::ranges::count(there, fetch.query, &Fetch::query) -
                    (std::ranges::count(here, fetch.query, &Fetch::query) - 1);
    }
    if (difference > 0) moves.push_back({static_cast<int>(difference), record, from, to});
  }
}

void ClusterManager::make_moves(std::vector<Move>& moves, std::size_t& clean_pages_left) {
  std::ranges::sort(moves, std::greater<>(), &Move::difference);
  for (const Move& move : moves) {
    const std::size_t clean_pages = (is_dirty(move.from) ? 0 : 1) + (is_dirty(move.to) ? 0 : 1);
    if (clean_pages > clean_pages_left || pages_->page_of(move.record) != move.from) continue;
    if (!pages_->move(move.record, move.to)) continue;
    log_.move(move.record, move.from, move.to);
    clean_pages_left -= clean_pages;
    stats_.dirtied_pages += clean_pages;
    ++stats_.moved_records;
  }
}

}  // namespace rangecast::storage
