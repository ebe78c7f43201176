// What a join of two maps reads when the buffer and the object cache together hold 1% of them.

#include <list>
#include <set>

#include <fmt/core.h>

#include "matcher/join/join.h"
#include "tests/bench/bench.h"
#include "tests/bench/maps.h"
#include "tests/bench/traced_store.h"

namespace rangecast::bench {
namespace {

using index::CandidatePair;
using index::JoinOrder;
using index::ObjectRef;
using storage::Extent;

const index::RStarTree& tree_of(const matcher::SubscriptionSet& set) {
  return set.filters().shapes().attributes().begin()->second.alone;
}

// The secondary organization: each map's objects in a file of their own, in the order in which they came, behind a
// buffer that drops the least recently used page. An object's id is its handle.
class SecondaryFiles : public index::ObjectSource {
 public:
  SecondaryFiles(const std::array<std::vector<std::size_t>, 2>& offsets, std::size_t buffer_pages)
      : offsets_(offsets), buffer_pages_(buffer_pages) {}

  Extent pages_of(ObjectRef object) const {
    return Extent::of_bytes(offsets_.at(static_cast<std::size_t>(object.side))[object.id], size_of(object));
  }
  std::size_t size_of(ObjectRef object) const override {
    const std::vector<std::size_t>& own = offsets_.at(static_cast<std::size_t>(object.side));
    return own[object.id + 1] - own[object.id];
  }

  std::string load(ObjectRef object) override {
    const Extent pages = pages_of(object);
    for (std::uint64_t page = pages.first; page < pages.end(); ++page) touch(page);
    return "";
  }

  void touch(std::uint64_t page) {
    if (const auto found = places_.find(page); found != places_.end())
      return buffer_.splice(buffer_.end(), buffer_, found->second);
    if (!trace.empty() && trace.back().pages.end() == page) {
      ++trace.back().pages.pages;
    } else {
      trace.push_back({{page, 1}});
    }
    places_[page] = buffer_.insert(buffer_.end(), page);
    if (buffer_.size() <= buffer_pages_) return;
    places_.erase(buffer_.front());
    buffer_.pop_front();
  }

  ReadTrace trace;

 private:
  const std::array<std::vector<std::size_t>, 2>& offsets_;
  std::size_t buffer_pages_;
  std::list<std::uint64_t> buffer_;
  std::map<std::uint64_t, std::list<std::uint64_t>::iterator> places_;
};

// What the filter gives, whichever way the objects are stored.
struct Filtered {
  std::vector<CandidatePair> handles;
  std::vector<std::uint64_t> data_pages;                             // As they are asked for.
  std::set<std::pair<storage::UnitId, std::uint64_t>> needed_pages;  // In the cluster organization.
};

Filtered filter_all(const index::RStarTree& left, const index::RStarTree& right) {
  Filtered all;
  const auto note = [&](const index::RStarTree& tree, const index::FilteredEntry& found, bool is_needed) {
    const storage::UnitId unit = tree.units()[found.link.leaf].unit;
    all.data_pages.push_back(unit);
    all.needed_pages.emplace(unit, 0);
    const Extent pages = Extent::of_bytes(found.entry.place, is_needed ? found.entry.size_bytes : 0);
    for (std::uint64_t page = pages.first; page < pages.end(); ++page) all.needed_pages.emplace(unit, page);
  };
  const auto on_overlap = [&](const index::FilteredEntry& one, const index::FilteredEntry& other) {
    const bool is_needed = !are_apart(one.approximation(), other.approximation());
    note(left, one, is_needed);
    note(right, other, is_needed);
    if (is_needed) all.handles.push_back({one.entry.id, other.entry.id});
    return true;
  };
  filter_by_traversal(left, leaves_along_curve(left), right,
                      {[](index::LeafNumber, const index::DataPage&) {}, on_overlap});
  return all;
}

}  // namespace

void bench_join_reads(const BenchOptions& options) {
  const std::array maps{make_streets(options.scaled(130'000), 21, 48, 0.006, 1),
                        make_parcels(options.scaled(130'000), 28, 60, 0.0015, 2)};
  std::array<std::vector<std::size_t>, 2> offsets;
  std::size_t data_bytes = 0;
  std::string bytes;
  for (const std::size_t side : {0U, 1U}) {
    offsets.at(side).push_back(data_bytes);
    for (const index::Geometry& geometry : maps.at(side)) {
      index::Shape::write(geometry, bytes);
      offsets.at(side).push_back(data_bytes += bytes.size() + std::to_string(offsets.at(side).size() - 1).size());
    }
  }
  // The product gives its object cache twice as much as its buffer.
  const std::size_t buffer_bytes = std::max<std::size_t>(data_bytes / 300, 64 << 10);
  TracedStore store(buffer_bytes);
  matcher::SubscriptionSet left(store.buffers());
  matcher::SubscriptionSet right(store.buffers());
  subscribe_to(maps[0], left);
  subscribe_to(maps[1], right);
  while (left.reorganize_step() || right.reorganize_step()) {
  }
  const Filtered filtered = filter_all(tree_of(left), tree_of(right));

  const auto secondary_trace = [&](JoinOrder order) {
    SecondaryFiles files(offsets, buffer_bytes / storage::kPageBytes);
    for (const std::uint64_t page : filtered.data_pages)
      files.touch((data_bytes / storage::kPageBytes) + 1 + (2 * page));
    index::ObjectCache cache(files, 2 * buffer_bytes);
    std::vector<CandidatePair> candidates = filtered.handles;
    refine_in_order(order, candidates, cache, [](CandidatePair, std::string_view, std::string_view) {});
    return files.trace;
  };
  std::array<ReadTrace, 4> secondary;
  double best_secondary = index::Rect::kFar;
  for (std::size_t order = 0; order < secondary.size(); ++order) {
    best_secondary = std::min(
        best_secondary, cost_of(secondary.at(order) = secondary_trace(static_cast<JoinOrder>(order)), kDiskOf1994));
  }

  fmt::print("{} MiB of objects, {} candidates, {} needed pages, {} I/O.\n\n", data_bytes >> 20,
             filtered.handles.size(), filtered.needed_pages.size(), store.is_direct() ? "direct" : "buffered");
  fmt::print(
      "| data | plan | pages read | over each needed page once | modelled s | under the best secondary | measured s "
      "|\n|---|---|--:|--:|--:|--:|--:|\n");
  const auto print = [&](const char* data, const std::string& plan, const ReadTrace& trace) {
    fmt::print("| {} | {} | {} | {:.2f}x | {:.0f} | {:.1f}x | {:.2f} |\n", data, plan, pages_in(trace),
               static_cast<double>(pages_in(trace)) / static_cast<double>(filtered.needed_pages.size()),
               cost_of(trace, kDiskOf1994) / 1000, best_secondary / cost_of(trace, kDiskOf1994),
               store.replay_ms(trace) / 1000);
  };
  std::optional<std::set<std::pair<matcher::Handle, matcher::Handle>>> expected;
  const auto run_join = [&](const char* data, const std::string& plan, bool is_in_broker) {
    matcher::JoinOptions join_options{.shares_sets = is_in_broker};
    if (!plan.empty()) join_options.read_plan(plan);
    std::set<std::pair<matcher::Handle, matcher::Handle>> pairs;
    print(data, plan.empty() ? "**chosen**" : plan, store.trace([&] {
      matcher::Join(left, right, join_options).run([&](matcher::Handle one, matcher::Handle other) {
        return pairs.emplace(one, other).second;
      });
    }));
    require_same_answers(pairs == expected.value_or(pairs), "two plans");
    expected = pairs;
  };
  // A broker joins a few leaves at a time, so that other requests need not wait. A join of files takes long runs.
  for (const char* plan :
       {"", "rstar,naive", "rstar,simple", "rstar,segmented", "rstar,zig-zag", "z-order,naive", "z-order,segmented"}) {
    run_join("clustered, in a broker's short runs", plan, true);
  }
  run_join("clustered, in long runs", "", false);
  for (std::size_t order = 0; order < secondary.size(); ++order)
    print("unclustered", fmt::format("rstar,{}", index::kJoinOrderNames.at(order)), secondary.at(order));
}

}  // namespace rangecast::bench
