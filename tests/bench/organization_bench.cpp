// The experiments of both papers on the cluster organization: what queries read, with nothing in the buffer.

#include <set>

#include <fmt/core.h>

#include "tests/bench/bench.h"
#include "tests/bench/maps.h"
#include "tests/bench/traced_store.h"

namespace rangecast::bench {
namespace {

using index::FloatBox;
using index::RStarTree;
using storage::Extent;

// A leaf that a window reaches, and its entries that overlap the window.
struct LeafVisit {
  index::ShapeUnits::Leaf leaf;
  FloatBox region;
  std::vector<index::LeafEntry> entries;
};

void add_visits(const RStarTree& tree, const index::DirectoryNode& node, const FloatBox& window,
                std::vector<LeafVisit>& visits) {
  node.boxes.for_each_overlapping(node.count, window, [&](std::size_t slot) {
    if (!node.is_scene()) return add_visits(tree, tree.node(node.children[slot]), window, visits);
    LeafVisit& visit = visits.emplace_back(LeafVisit{tree.units()[node.children[slot]], node.boxes[slot]});
    const index::LeafReader reader = tree.units().read(node.children[slot]);
    reader.page().boxes.for_each_overlapping(
        visit.leaf.count, window, [&](std::size_t entry) { visit.entries.push_back(reader.page().entries[entry]); });
  });
}

// The same streets in an R*-tree of their own.
struct Organization {
  Organization(storage::BufferManager& buffers, const index::RStarOptions& options,
               const std::vector<std::string>& shapes)
      : units(buffers, options) {
    for (const std::string& shape : shapes) {
      tree.insert(static_cast<index::MemberId>(tree.size()), 0, index::Shape(shape.data()),
                  std::to_string(tree.size()));
      tree.prepare();
    }
    while (tree.gather_step()) {
    }
  }

  std::vector<LeafVisit> visits(const FloatBox& window) const {
    std::vector<LeafVisit> all;
    add_visits(tree, tree.root(), window, all);
    return all;
  }

  index::ShapeUnits units;
  RStarTree tree{units};
};

enum class Technique : std::uint8_t { kComplete, kThreshold, kSlm, kPageByPage, kOptimum };

// Section 5.4 of the 1994 paper, for units that lie anywhere. The data page is a unit's first.
ReadTrace trace_of(Technique technique, const std::vector<LeafVisit>& visits, const FloatBox& window,
                   const storage::DeviceCosts& disk) {
  ReadTrace trace;
  for (const auto& [leaf, region, entries] : visits) {
    const std::uint64_t pages = storage::pages_for(leaf.end);
    std::set<std::uint64_t> needed{0};
    for (const index::LeafEntry& entry : entries) {
      const Extent own = Extent::of_bytes(entry.place, entry.size_bytes);
      for (std::uint64_t page = own.first; page < own.end(); ++page) needed.insert(page);
    }
    std::vector<Extent> requests;
    for (const std::uint64_t page : needed) requests.push_back({page, 1});
    const double threshold =
        storage::geometric_threshold(pages, leaf.count, 1 + (static_cast<double>(pages) / leaf.count), disk);
    if (technique == Technique::kComplete ||
        (technique == Technique::kThreshold && region.common(window).area() >= threshold * region.area())) {
      requests = {{0, pages}};
    } else if (technique == Technique::kSlm) {
      requests = storage::slm_schedule(requests, disk);
    } else if (technique == Technique::kOptimum) {
      requests = {{0, needed.size()}};
    }
    for (const Extent request : requests)
      trace.push_back({{(leaf.unit * std::uint64_t{32}) + request.first, request.pages}, request.first == 0});
  }
  return trace;
}

struct Experiment {
  const char* name;
  std::size_t fewest_vertices;
  std::size_t most_vertices;
  storage::DeviceCosts disk;
  std::array<double, 5> window_shares;
};

constexpr std::array kExperiments{Experiment{"1994", 21, 48, kDiskOf1994, {0, 1e-5, 1e-3, 1e-2, 0.1}},
                                  Experiment{"1993", 2, 15, kDiskOf1993, {0, 0.0025, 0.01, 0.04, 0.16}}};

void run_experiment(const Experiment& experiment, const BenchOptions& options) {
  const Map streets =
      make_streets(options.scaled(130'000), experiment.fewest_vertices, experiment.most_vertices, 0.006, 1);
  std::vector<std::string> shapes(streets.size());
  std::vector<std::size_t> offsets{0};  // In the secondary organization's sequential file.
  for (std::size_t number = 0; number < streets.size(); ++number) {
    index::Shape::write(streets[number], shapes[number]);
    offsets.push_back(offsets.back() + shapes[number].size() + std::to_string(number).size());
  }
  const std::size_t object_bytes = offsets.back() / streets.size();
  TracedStore store(offsets.back() / 3);
  const Organization cluster(store.buffers(), {}, shapes);
  storage::BufferManager memory;
  const Organization secondary(memory, {}, shapes);
  const Organization primary(memory, {.largest_unit_bytes = storage::kPageBytes * object_bytes / (object_bytes + 40)},
                             shapes);

  fmt::print(
      "The disk of {}, objects of {} bytes, {} I/O. Each cell is the modelled cost of a query, and its measured "
      "ms.\n\n",
      experiment.name, object_bytes, store.is_direct() ? "direct" : "buffered");
  fmt::print(
      "| window | objects | Rangecast | secondary | primary | over secondary | complete | threshold | SLM | page by "
      "page | optimum |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  std::mt19937_64 random(1994);
  for (const double share : experiment.window_shares) {
    const std::size_t queries = 1 + options.scaled(share < 0.002 ? 300 : share < 0.02 ? 40 : 10);
    std::array<ReadTrace, 8> traces;
    std::size_t objects = 0;
    for (std::size_t query = 0; query < queries; ++query) {
      const index::Point center = streets[random() % streets.size()].lines.front()[1];
      const double half = kMapArea.width() * std::sqrt(share) / 2;
      std::string probe;
      index::Shape::write(
          index::normalize(index::Rect{center.x - half, center.y - half, center.x + half, center.y + half}), probe);
      index::Refiner refiner;
      refiner.aim(index::Shape(probe.data()));
      const FloatBox window = refiner.probe_box();
      const auto intersects = [&](const index::Shape& shape) {
        return refiner.refine(index::Predicate::kIntersects, shape);
      };
      const auto add = [&](std::size_t contestant, const ReadTrace& trace) {
        std::ranges::copy(trace, std::back_inserter(traces.at(contestant)));
      };
      std::array<std::multiset<std::string>, 3> found;
      add(0, store.trace([&] {
        cluster.tree.search(
            refiner, RStarTree::Reads::kAllObjects, [](const auto&, const auto&) { return true; },
            [&](const index::LeafEntry&, const index::ShapeObject& object) {
              if (intersects(object.shape)) found[0].emplace(object.label);
            });
      }));
      for (const std::size_t baseline : {1U, 2U}) {
        std::vector<Extent> data_pages;
        std::vector<Extent> object_pages;  // The primary organization has its objects in the data pages.
        for (const LeafVisit& visit : (baseline == 1 ? secondary : primary).visits(window)) {
          data_pages.push_back({visit.leaf.unit, 1});
          for (const index::LeafEntry& entry : visit.entries) {
            if (baseline == 1) ++objects;
            if (intersects(index::Shape(shapes[entry.id].data()))) found.at(baseline).insert(std::to_string(entry.id));
            if (baseline == 1) object_pages.push_back(Extent::of_bytes(offsets[entry.id], entry.size_bytes));
          }
        }
        add(baseline, reads_in_order(data_pages, experiment.disk));
        add(baseline, reads_in_order(object_pages, experiment.disk));
        require_same_answers(found.at(baseline) == found[0], "two organizations");
      }

      const std::vector<LeafVisit> visits = cluster.visits(window);
      for (std::size_t technique = 0; technique < 5; ++technique)
        add(3 + technique, trace_of(static_cast<Technique>(technique), visits, window, experiment.disk));
    }
    std::string row =
        fmt::format("| {} | {} |", share == 0 ? "point" : fmt::format("{:g}%", 100 * share), objects / queries);
    for (const ReadTrace& trace : traces) {
      const auto each = static_cast<double>(queries);
      row += fmt::format(" {:.0f} ({:.2f}) |", cost_of(trace, experiment.disk) / each, store.replay_ms(trace) / each);
      if (&trace == &traces[2])
        row += fmt::format(" **{:.1f}x** |", cost_of(traces[1], experiment.disk) / cost_of(traces[0], experiment.disk));
    }
    fmt::print("{}\n", row);
  }
  fmt::print("\n");
}

}  // namespace

void bench_organizations(const BenchOptions& options) {
  for (const Experiment& experiment : kExperiments) {
    if (options.includes(experiment.name)) run_experiment(experiment, options);
  }
}

}  // namespace rangecast::bench
