#include "index/cluster_tree/unit_reader.h"

#include <cmath>

namespace rangecast::index {

UnitReader::UnitReader(storage::BufferManager& buffers, storage::UnitId id, const UnitHeader& header)
    : buffers_(&buffers), pin_(buffers.pin_sparse(id, header.intervals_offset)), has_all_rows_(pin_.is_complete()) {
  if (pin_.is_complete()) return;
  want(0, header.rows_offset);
  fetch_wanted();
}

void UnitReader::expect_probes(std::size_t probes) {
  if (has_all_rows_ || view().axes().empty()) return;
  const UnitHeader& header = view().header();
  const std::size_t rows_bytes = header.intervals_offset - header.rows_offset;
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

void UnitReader::need_members(std::span<const Survivor> members) {
  fetch_members(members, view().header().irregular > 0);
}

void UnitReader::need_boxes(std::span<const Survivor> members) { fetch_members(members, true); }

void UnitReader::fetch_members(std::span<const Survivor> members, bool with_dimensions) {
  if (pin_.is_complete()) return;
  const UnitHeader& header = view().header();
  for (const Survivor member : members) {
    want(header.ids_offset + (member.slot * sizeof(MemberId)), sizeof(MemberId));
    if (header.irregular > 0)
      want(header.first_bounds_offset + (member.slot * sizeof(std::uint32_t)), 2 * sizeof(std::uint32_t));
  }
  if (header.irregular > 0) fetch_wanted();  // Where the bounds are is known only now.
  for (const Survivor member : members) {
    const auto [first, count] = view().bounds_of(member.slot);
    want(header.intervals_offset + (first * sizeof(Interval)), count * sizeof(Interval));
    if (with_dimensions) want(header.dimensions_offset + (first * sizeof(Dimension)), count * sizeof(Dimension));
  }
  fetch_wanted();
}

void UnitReader::need_ids() {
  if (pin_.is_complete()) return;
  want(view().header().ids_offset, view().ids().size_bytes());
  fetch_wanted();
}

void UnitReader::fetch_wanted() {
  reads_ += buffers_->fetch(pin_, wanted_);
  wanted_.clear();
}

}  // namespace rangecast::index
