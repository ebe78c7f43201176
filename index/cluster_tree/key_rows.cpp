// KeySearcher's way through rows: each condition becomes a step, and the steps narrow one bitmap of live members.
#include <algorithm>
#include <bit>
#include <functional>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "index/cluster_tree/key_searcher.h"

namespace rangecast::index {
namespace {

// What the parts of a search take, roughly. They only choose between two ways to the same answer, so their ratios
// matter and their sizes do not.
constexpr double kBlockNs = 1;        // Reading one block of one row.
constexpr double kPostingNs = 1;      // Marking one posting.
constexpr double kStepNs = 25;        // Planning and starting one step.
constexpr double kBoundNs = 6;        // Checking one bound of one member.
constexpr double kListWordNs = 1;     // And one word of its lists.
constexpr double kListSearchNs = 12;  // The same where the word has to be searched for in a list of the probe's.
// Steps after this many are expected to find most blocks empty.
constexpr std::size_t kDenseSteps = 3;
constexpr std::size_t kMostBlocksInShortRow = 64;
constexpr std::size_t kListsFetchedAhead = 6;

void prefetch_lines(std::span<const Posting> postings) {
  constexpr std::size_t kPerLine = 64 / sizeof(Posting);
  constexpr std::size_t kMostLines = 8;  // The processor fetches the rest of a longer list by itself.
  for (std::size_t first = 0; first < std::min(postings.size() + kPerLine - 1, kMostLines * kPerLine);
       first += kPerLine) {
    prefetch_line(postings.data() + std::min(first, postings.size()));
  }
}

std::uint8_t bucket_on(const Axis& axis, Key key) {
  std::uint8_t bucket = 0;
  find_buckets(axis, {&key, 1}, &bucket);
  return bucket;
}

}  // namespace

std::size_t KeySearcher::checks_worth_rows() const {
  const std::size_t steps = 1 + header().axis_count + header().key_axis_count;
  const double rows_ns = (static_cast<double>(steps + 2) * kStepNs) +
                         (static_cast<double>(blocks() * std::min(steps, kDenseSteps)) * kBlockNs);
  return std::max(static_cast<std::size_t>(rows_ns / check_ns()), std::size_t{1});
}

void KeySearcher::plan_rows(ProbeNumber probe) {
  found_.clear();
  steps_.clear();
  rows_.clear();
  sure_rows_.clear();
  is_exact_ = relation_ == Relation::kIntersects;

  for (std::size_t number = 0; number < header().key_axis_count; ++number)
    is_exact_ = want_axis(number, probe) && is_exact_;
  const bool finds_strays = header().table.strays > 0 && batch_->are_events();
  const std::size_t first_stray = wanted_.size();
  if (finds_strays) want_strays(probe);

  for (std::size_t number = 0; number < header().axis_count; ++number) plan_buckets(number, probe);
  for (std::size_t number = 0; number < header().key_axis_count; ++number) {
    const auto [first, count, is_range] = axis_keys_[number];
    if (!is_range) plan_keys(unit_.key_axes()[number], std::span(wanted_).subspan(first, count));
  }
  if (finds_strays) plan_strays(std::span(wanted_).subspan(first_stray));

  static_assert((3 * kMostAxes) + 1 <= 256, "a step's number takes one byte");
  order_.clear();
  for (const Step& step : steps_)
    order_.push_back((static_cast<std::uint32_t>(std::min(step.share, 1.0F) * 0xFFFFF) << 8) |
                     static_cast<std::uint32_t>(order_.size()));
  boost::sort::pdqsort_branchless(order_.begin(), order_.end(), std::less<>());
}

KeySearcher::Step& KeySearcher::add_step(double passing) {
  return steps_.emplace_back(Step{.share = static_cast<float>(passing / header().indexed),
                                  .first_row = static_cast<std::uint32_t>(rows_.size()),
                                  .first_entry = static_cast<std::uint32_t>(found_.size())});
}

void KeySearcher::add_row(Step& step, std::size_t row) {
  rows_.push_back(unit_.row(row));
  ++step.row_count;
}

void KeySearcher::add_entry(Step& step, const KeyEntry& entry) {
  if (step.entry_count++ == 0) {
    rows_.push_back(marks_);
    ++step.row_count;
  }
  found_.push_back(&entry);
  step.postings += entry.count;
}

void KeySearcher::plan_buckets(std::size_t number, ProbeNumber probe) {
  const Axis& axis = unit_.axes()[number];
  const Interval interval = batch_->column(axis.dimension)[probe];
  const bool has_edges = axis.layout == RowLayout::kEdges;
  const ProbeList list = batch_->unsorted_list_of(axis.dimension, probe);
  is_exact_ = is_exact_ && list.keys.empty();
  if (!list.keys.empty() && !has_edges) return plan_bucket_list(axis, list);

  // A member must start at or before bucket `start`, and end at or after bucket `end`.
  std::size_t end = bucket_on(axis, interval.low);
  std::size_t start = interval.is_point() ? end : bucket_on(axis, interval.high);
  if (relation_ == Relation::kEncloses) std::swap(start, end);
  const std::size_t ends_row = axis.first_row + (has_edges ? kBuckets : 0);
  const std::uint32_t members = header().indexed;
  if (has_edges || start < end) {
    if (axis.starting_by[start] < members) add_row(add_step(axis.starting_by[start]), axis.first_row + start);
    if (axis.ending_from[end] < members) add_row(add_step(axis.ending_from[end]), ends_row + end);
  } else if (const std::uint32_t passing = axis.reaching(end, start, members); passing < members) {
    Step& step = add_step(passing);
    for (std::size_t bucket = end; bucket <= start; ++bucket) add_row(step, axis.first_row + bucket);
  }

  // A member that also reaches the neighbouring bucket has its end outside the probe's own.
  const BucketEnds& ends = unit_.bucket_ends()[number];
  if (ends.latest_start[start] > interval.high) sure_rows_.push_back(unit_.row(axis.first_row + start - 1));
  if (ends.earliest_end[end] >= interval.low) return;
  if (end + 1 < kBuckets) {
    sure_rows_.push_back(unit_.row(ends_row + end + 1));
  } else {
    is_exact_ = false;
  }
}

void KeySearcher::plan_bucket_list(const Axis& axis, ProbeList list) {
  std::uint64_t buckets = 0;
  for (std::size_t index = 0; index < list.keys.size(); ++index) {
    const std::size_t first = bucket_on(axis, list.keys[index]);
    const std::size_t last = list.are_ranges ? bucket_on(axis, list.keys[++index]) : first;
    buckets |= (std::uint64_t{2} << last) - (std::uint64_t{1} << first);
  }
  Step& step = add_step(0);
  const std::uint32_t members = header().indexed;
  float failing = 1;
  for (; buckets != 0; buckets &= buckets - 1) {
    const auto bucket = static_cast<std::size_t>(std::countr_zero(buckets));
    add_row(step, axis.first_row + bucket);
    failing *= 1 - (static_cast<float>(axis.reaching(bucket, bucket, members)) / static_cast<float>(members));
  }
  step.share = 1 - failing;
}

void KeySearcher::plan_keys(const KeyAxis& axis, std::span<const Wanted> keys) {
  if (keys.empty()) return add_row(add_step(axis.free), axis.first_row);
  Step& step = add_step(axis.passing_unmentioned);
  float unmentioned = 1;
  std::size_t key_rows = 0;
  for (const Wanted& key : keys) {
    const KeyEntry* entry = find(key);
    if (entry == nullptr) continue;
    if (entry->row != 0) {
      add_row(step, entry->row);
      ++key_rows;
      unmentioned *= 1 - (static_cast<float>(entry->share()) / KeyEntry::kWholeShare);
    } else {
      add_entry(step, *entry);
    }
  }
  // Mentions are taken to come from IN and NOT IN in proportion to the members that have each.
  const auto members = static_cast<float>(header().indexed);
  const auto allowing = static_cast<float>(header().indexed - axis.passing_unmentioned);
  const auto excepting = static_cast<float>(axis.excepting);
  const float mentioned = std::min(1 - unmentioned + (static_cast<float>(step.postings) / members), 1.0F);
  step.share = std::clamp(step.share + (mentioned * (allowing - excepting) / (allowing + excepting + 1)), 0.0F, 1.0F);

  if (key_rows == keys.size()) return;
  if (keys.size() == 1 && step.row_count > 0 && axis.passing_unmentioned > 0) {
    step.flip = unit_.row(axis.first_row + 1);
    return;
  }
  // A member that excepts a rare key passes here, and the exact check sees whether it excepts all the probe's keys.
  is_exact_ = is_exact_ && (axis.excepting == 0 || step.entry_count == 0);
  if (axis.passing_unmentioned > 0 || step.row_count == 0) add_row(step, axis.first_row + 1);
}

void KeySearcher::plan_strays(std::span<const Wanted> names) {
  const KeyTableHeader& table = header().table;
  Step& step = add_step(header().indexed - table.strays);
  step.wanted_flag = kAnchorFlag;
  add_row(step, table.first_row + 1);
  for (const Wanted& name : names) {
    if (const KeyEntry* entry = find(name)) add_entry(step, *entry);
  }
  step.share += static_cast<float>(step.postings) / static_cast<float>(header().indexed);
}

double KeySearcher::check_ns() const {
  const UnitLoad used = header().used;
  return kBoundNs +
         (((used.bounds * kBoundNs) + (used.list_words * (batch_->has_lists() ? kListSearchNs : kListWordNs))) /
          used.slots);
}

double KeySearcher::cost_ns(const Step& step) const {
  const std::size_t rows = step.row_count + (step.flip != nullptr ? 1 : 0);
  return (static_cast<double>(rows * live_.count) * kBlockNs) + (step.postings * kPostingNs);
}

void KeySearcher::prefetch_postings(const Step& step) const {
  for (const KeyEntry* entry :
       std::span(found_).subspan(step.first_entry, std::min<std::size_t>(step.entry_count, kListsFetchedAhead)))
    prefetch_lines(unit_.postings(*entry));
}

void KeySearcher::mark_postings(const Step& step) {
  std::uint64_t* const marks = marks_;
  const int flag = std::countr_zero(step.wanted_flag);
  const std::span<const KeyEntry* const> entries = std::span(found_).subspan(step.first_entry, step.entry_count);
  for (std::size_t index = 0; index < entries.size(); ++index) {
    if (index + kListsFetchedAhead < entries.size())
      prefetch_lines(unit_.postings(*entries[index + kListsFetchedAhead]));
    for (const Posting posting : unit_.postings(*entries[index])) {
      marks[slot_of(posting) / 64] |= std::uint64_t{(posting >> flag) % 2} << (posting % 64);
    }
  }
}

void KeySearcher::clear_marks(const Step& step) {
  std::uint64_t* const marks = marks_;
  if (step.postings > 2 * blocks()) return static_cast<void>(std::fill_n(marks, blocks() * kBlockWords, 0));
  for (const KeyEntry* entry : std::span(found_).subspan(step.first_entry, step.entry_count)) {
    for (const Posting posting : unit_.postings(*entry)) marks[slot_of(posting) / 64] = 0;
  }
}

void KeySearcher::read_rows() {
  const std::uint32_t members = header().indexed;
  live_.count = blocks();
  for (std::size_t block = 0; block < live_.count; ++block)
    live_.blocks[block] = static_cast<std::uint32_t>(block * kBlockWords);
  if (steps_.empty()) {
    std::fill_n(live_.words, live_.count * kBlockWords, 0);
    std::fill_n(live_.words, members / 64, ~std::uint64_t{0});
    if (members % 64 != 0) live_.words[members / 64] = (std::uint64_t{1} << (members % 64)) - 1;
  }

  const double each_check_ns = check_ns();
  for (std::size_t place = 0; place < std::min<std::size_t>(order_.size(), 2); ++place)
    prefetch_postings(step_at(place));
  double survivors = members;
  // A short row is read in less time than it takes to fetch the next.
  const std::size_t steps_ahead = live_.count <= kMostBlocksInShortRow ? 2 : 1;
  for (std::size_t place = 0; place < order_.size(); ++place) {
    const Step& step = step_at(place);
    const bool is_first = place == 0;
    // Leaving a step out leaves every survivor to the exact check. If that is due anyway, a step must pay by itself.
    const double saved_checks = survivors * (is_exact_ ? 1 : 1 - step.share);
    if (!is_first && cost_ns(step) > saved_checks * each_check_ns) {
      is_exact_ = false;
      continue;
    }
    const RowUnion passing = union_of(step);
    if (!reader_->is_complete()) {
      for (const std::uint64_t* row : passing.rows) {
        if (row != marks_) reader_->want(std::span(row, header().row_words));
      }
      if (step.flip != nullptr) reader_->want(std::span(step.flip, header().row_words));
      need_postings(std::span(found_).subspan(step.first_entry, step.entry_count));
    }
    prefetch_postings(step_at(place + steps_ahead));
    mark_postings(step);
    narrow_blocks(passing, union_of(step_at(place + steps_ahead)), is_first, live_);
    clear_marks(step);
    if (live_.count == 0) return;
    survivors = std::clamp(survivors * step.share, static_cast<double>(live_.count),
                           static_cast<double>(live_.count * kBlockMembers));
  }
}

void KeySearcher::list_survivors() {
  sure_count_ = slot_count_ = 0;
  if (live_.count == 0) return;
  const KeyTableHeader& table = header().table;
  const bool any_sure = is_exact_ && table.unsettled < header().indexed;
  const std::uint64_t* unsettled = any_sure && table.unsettled > 0 ? unit_.row(table.first_row) : nullptr;
  if (!any_sure) sure_rows_.clear();
  if (!reader_->is_complete()) {
    for (const std::uint64_t* row : sure_rows_) reader_->want(std::span(row, header().row_words));
    if (unsettled != nullptr) reader_->want(std::span(unsettled, header().row_words));
    reader_->fetch_wanted();
  }
  make_room_for_slots((slot_count_ = count_slots(live_)) + kSlotsWrittenAhead);
  const std::size_t sure = list_slots(live_, sure_rows_, unsettled, words_in_use_.data(), slots_.data());
  sure_count_ = any_sure ? sure : 0;
}

}  // namespace rangecast::index
