#include "index/cluster_tree/unit_reader.h"

#include <cmath>

namespace rangecast::index {

void UnitReader::pin(storage::UnitId id, const UnitHeader& header) {
  bytes_ = pin_.emplace(buffers_->pin_sparse(id, header.intervals_offset)).bytes().data();
  is_complete_ = has_all_rows_ = pin_->is_complete();
  if (is_complete_) return;
  want(0, header.rows_offset);
  fetch_wanted();
}

void UnitReader::expect_probes(std::size_t probes) {
  if (has_all_rows_ || view().axes().empty()) return;
  const UnitHeader& header = view().header();
  const std::size_t rows_bytes = header.entries_offset - header.rows_offset;
  const auto row_bytes = static_cast<double>(header.row_words * sizeof(std::uint64_t));
  const double threshold =
      storage::geometric_threshold(storage::pages_for(rows_bytes), static_cast<double>(rows_bytes) / row_bytes,
                                   row_bytes / storage::kPageBytes, buffers_->device_costs());
  // Each probe wants one in kBuckets of the rows.
  if (1 - std::pow(1 - (1.0 / kBuckets), probes) < threshold) return;
  want(header.rows_offset, rows_bytes);
  fetch_wanted();
  has_all_rows_ = true;
}

void UnitReader::need_rows(std::span<const RowPlan> plans) {
  if (has_all_rows_) return;
  const UnitHeader& header = view().header();
  const std::size_t row_bytes = header.row_words * sizeof(std::uint64_t);
  for (const RowPlan& plan : plans) {
    for (const std::uint32_t term : std::span(plan.terms).first(plan.count)) {
      want(header.rows_offset + (RowPlan::first_row(term) * row_bytes), RowPlan::rows(term) * row_bytes);
    }
  }
  fetch_wanted();
}

void UnitReader::need_boxes(std::span<const Survivor> members) {
  if (is_complete_) return;
  const UnitView unit = view();
  const bool is_irregular = unit.header().irregular > 0;
  const bool has_lists = unit.header().used.list_words > 0;
  for (const Survivor member : members) {
    want(unit.ids().subspan(member.slot, 1));
    if (is_irregular) want(std::span(unit.first_bounds() + member.slot, 2));
    if (has_lists) want(std::span(unit.first_list_words() + member.slot, 2));
  }
  if (is_irregular || has_lists) fetch_wanted();  // Where the rest lies is known only now.
  for (const Survivor member : members) {
    const BoxView box = unit.box(member.slot);
    want(box.intervals);
    want(box.lists.words());
    want(box.dimensions);
  }
  fetch_wanted();
}

void UnitReader::need_ids(std::span<const Slot> slots) {
  if (is_complete_) return;
  for (const Slot slot : slots) want(view().ids().subspan(slot, 1));
  fetch_wanted();
}

void UnitReader::need_ids() { need(view().ids()); }

void UnitReader::fetch_wanted() {
  if (wanted_.empty()) return;
  reads_ += buffers_->fetch(*pin_, wanted_);
  wanted_.clear();
}

}  // namespace rangecast::index
