#include "storage/record_store.h"

namespace rangecast::storage {

bool RecordStore::contains(RecordId id) const {
  const auto lock = pages_.buffers().lock_if_tight();
  return pages_.contains(id);
}

void RecordStore::put(RecordId id, std::string_view record) {
  if (pages_.contains(id)) {
    // A replacement is likely to be fetched with the same others as before.
    const PageNumber old_page = take_out(id);
    const bool is_shared = pages_.buffers().size_bytes(pages_.unit_of(old_page)) == kRecordPageBytes;
    if (is_shared && record.size() <= pages_.room(old_page)) {
      pages_.add(old_page, id, record);
      return;
    }
    free_if_empty(old_page);
  }
  const std::optional<PageNumber> page = cluster_manager_.page_for_new_record(record.size());
  const PageNumber written = pages_.add(page, id, record);
  if (record.size() <= kLongestSharedRecord) cluster_manager_.wrote_to(written);
}

void RecordStore::erase(RecordId id) { free_if_empty(take_out(id)); }

PageNumber RecordStore::take_out(RecordId id) {
  const PinnedUnit held = pin_page_of(id);
  const PageNumber page = pages_.page_of(id);
  pages_.remove(id);
  cluster_manager_.log().forget_record(page, id);
  return page;
}

void RecordStore::free_if_empty(PageNumber page) {
  const UnitId unit = pages_.unit_of(page);
  if (pages_.free_if_empty(page)) cluster_manager_.log().forget_page(unit);
}

// While the page loads, the cluster manager may move other records, but none to or from a page that is pinned.
PinnedUnit RecordStore::pin_page_of(RecordId id) const {
  const PageNumber page = pages_.page_of(id);
  if (pages_.buffers().is_tight() && !pages_.buffers().is_resident(pages_.unit_of(page))) ++page_reads_;
  return pages_.pin(page);
}

std::string_view RecordStore::read(RecordId id, std::string& buffer) const {
  const auto lock = pages_.buffers().lock_if_tight();
  const PinnedUnit page = pin_page_of(id);
  return buffer.assign(pages_.record_in(page, id));
}

void RecordStore::read_together(std::span<const RecordId> ids,
                                const std::function<void(RecordId, std::string_view)>& visit) const {
  const auto lock = pages_.buffers().lock_if_tight();
  QueryLog& log = cluster_manager_.log();
  const std::size_t logged = lock && ids.size() > 1 ? QueryLog::kLongestQuery : 0;
  const QueryId query = logged > 0 ? log.begin_query(ids) : 0;
  for (std::size_t index = 0; index < ids.size(); ++index) {
    const RecordId id = ids[index];
    const PinnedUnit page = pin_page_of(id);
    if (index < logged) log.add(pages_.page_of(id), page.id(), {query, id});
    visit(id, pages_.record_in(page, id));
  }
}

void RecordStore::clear() {
  cluster_manager_.log() = {};
  pages_.clear();
}

std::size_t RecordStore::verify() const {
  cluster_manager_.log() = {};  // So that no record moves while they are counted.
  return pages_.verify();
}

}  // namespace rangecast::storage
