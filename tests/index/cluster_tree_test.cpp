#include <set>

#include <catch2/catch.hpp>

#include "tests/index/box_model.h"
#include "tests/simd_targets.h"
#include "tests/storage/test_store.h"

namespace rangecast::index {
namespace {

constexpr std::array kAllRelations{Relation::kIntersects, Relation::kEncloses, Relation::kWithin};

// Returns how many hits there were.
std::size_t compare_with_model(ClusterTree& tree, const ScanModel& model, const std::vector<PlainBox>& probes,
                               Relation relation) {
  ProbeBatch batch;
  Searcher searcher;
  fill_batch(batch, probes);
  tree.search(batch, relation, searcher);
  std::size_t hits = 0;
  for (ProbeNumber probe = 0; probe < probes.size(); ++probe) {
    std::vector<MemberId> found(searcher.hits(probe).begin(), searcher.hits(probe).end());
    std::ranges::sort(found);
    REQUIRE(found == model.search(probes[probe], relation));
    hits += found.size();
  }
  tree.learn(batch, searcher);
  return hits;
}

TEST_CASE("a trickle of newcomers does not have a unit's key table planned again and again") {
  constexpr MemberId kLoaded = 20'000;
  storage::BufferManager buffers;
  ClusterUnits units(buffers, TreeOptions().largest_unit_bytes);
  Cluster cluster;
  std::mt19937 random(1);
  std::set<std::uint32_t> plans;
  for (MemberId id = 0; id < kLoaded * 3 / 2; ++id) {
    const Key tenant = 1 + (random() % 1000);
    Box box;
    box.narrow(0, {tenant, tenant});
    units.insert(cluster, id, box.view());
    if (id < kLoaded || id % 20 != 0) continue;
    units.index_new_members();
    while (id == kLoaded && units.refit_one(cluster)) units.index_new_members();
    plans.insert(units.steady_view(cluster.units.back()).value().header().table.planned_members);
  }
  CHECK(plans.size() > 1);
  CHECK(plans.size() <= 6);
}

// Shows the tree enough probes to replace its sample, and lets it reorganize.
void train(ClusterTree& tree, std::mt19937& random, double from, double to, int batches) {
  ProbeBatch batch;
  Searcher searcher;
  std::uniform_real_distribution<> place(from, to);
  for (int round = 0; round < batches; ++round) {
    std::vector<PlainBox> probes(2048);
    for (PlainBox& probe : probes) {
      const Key key = key_of(place(random));
      probe[0] = {key, key};
    }
    fill_batch(batch, probes);
    tree.search(batch, Relation::kIntersects, searcher);
    tree.learn(batch, searcher);
    reorganize_fully(tree);
  }
}

void insert_short_intervals(ClusterTree& tree, MemberId count) {
  for (MemberId id = 0; id < count; ++id) {
    const double low = static_cast<double>(id) / count;
    tree.insert(id, to_box({{0, {key_of(low), key_of(low + 1e-5)}}}).view());
  }
}

TEST_CASE("members that bound rare dimensions are found without checking the others") {
  std::mt19937 random(3);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects, {.largest_unit_bytes = 100'000});
  ScanModel model;
  const auto spread_box = [&](unsigned bounds) {
    PlainBox box;
    for (const auto& [dimension, bound] : random_box(random, {.dimensions = bounds}))
      box[static_cast<Dimension>(dimension == 0 ? 0 : random() % 500)] = bound;
    return box;
  };
  std::size_t hits = 0;
  for (int round = 0; round < 12; ++round) {
    for (int change = 0; change < 1000; ++change) {
      const auto id = static_cast<MemberId>(random() % 6000);
      const PlainBox box = spread_box(change % 500 == 0 ? change / 500 : 2 + (change % 2));
      tree.erase(id);
      model.erase(id);
      tree.insert(id, to_box(box).view());
      model.insert(id, box);
    }
    if (round % 3 != 0) tree.prepare();
    std::vector<PlainBox> probes(30);
    for (PlainBox& probe : probes) probe = spread_box(8);
    const SearchCounts before = tree.stats().searches;
    for (const Relation relation : kAllRelations) hits += compare_with_model(tree, model, probes, relation);
    const SearchCounts after = tree.stats().searches;
    if (round == 11)
      CHECK(20 * (after.members_checked - before.members_checked) < after.members_visited - before.members_visited);
  }
  CHECK(hits > 1000);
}

TEST_CASE("the bitmaps rule out identical members on both sides") {
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects);
  ScanModel model;
  for (MemberId id = 0; id < 1000; ++id) tree.insert(id, to_box({{0, {key_of(1), key_of(2)}}}).view());
  tree.prepare();
  compare_with_model(tree, model, {{{0, {key_of(0.5), key_of(0.5)}}}, {{0, {key_of(3), key_of(3)}}}},
                     Relation::kIntersects);
  CHECK(tree.stats().searches.members_checked == 0);
}

TEST_CASE("a trickle of newcomers leaves large units unwritten until there are enough") {
  testing::SimulatedDisk disk;
  storage::TestStore opened(disk, 1 << 30);
  ClusterTree tree(opened.store.buffers(), Relation::kIntersects, {.fixed_costs = kMergeEverything});
  insert_short_intervals(tree, 96'000);
  std::mt19937 random(1);
  train(tree, random, 0, 1, 1);
  opened.checkpoint();
  const auto written_after = [&](MemberId first, MemberId end) {
    const std::uint64_t before = opened.store.stats().file.written_pages;
    ScanModel model;
    const PlainBox box{{0, {key_of(first), key_of(first)}}};
    for (MemberId id = first; id < end; ++id) {
      tree.insert(id, to_box(box).view());
      model.insert(id, box);
    }
    train(tree, random, 0, 1, 1);
    compare_with_model(tree, model, {box}, Relation::kIntersects);
    opened.checkpoint();
    tree.verify();
    return (opened.store.stats().file.written_pages - before) * storage::kPageBytes;
  };
  CHECK(written_after(100'000, 101'000) < 100'000);
  CHECK(written_after(200'000, 201'100) > 2'000'000);
  CHECK(tree.stats().splits + tree.stats().merges == 0);
}

TEST_CASE("members are read whole from units that are not in memory") {
  const unsigned bounded_percent = GENERATE(100U, 70U);
  testing::SimulatedDisk disk;
  storage::TestStore opened(disk, 1 << 20);
  ClusterTree tree(opened.store.buffers(), Relation::kIntersects, {.fixed_costs = kMergeEverything});
  std::mt19937 random(1);
  std::vector<Box> boxes;
  for (MemberId id = 0; id < 30'000; ++id)
    tree.insert(id, boxes.emplace_back(to_box(random_box(random, {4, bounded_percent}))).view());
  tree.prepare();
  opened.checkpoint();

  std::size_t whole = 0;
  const auto compare = [&](MemberId id, BoxView box) {
    const BoxView given = boxes.at(id).view();
    whole += std::ranges::equal(box.dimensions, given.dimensions) && std::ranges::equal(box.intervals, given.intervals)
                 ? 1
                 : 0;
  };
  for (MemberCursor cursor; tree.read_members(cursor, 100, compare) != nullptr;) {
  }
  CHECK(whole == boxes.size());
}

TEST_CASE("the cluster tree equals a scan through changes, splits and merges") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  const unsigned seed = GENERATE(range(0U, 9U));
  CAPTURE(target.name, seed);
  std::mt19937 random(seed);
  const BoxShape members{
      .dimensions = 2 + (seed % 4), .bounded_percent = seed % 2 == 0 ? 100U : 70U, .point_percent = 10};
  // With few ranges among the probes units keep their "covers" rows, and with many they get "edges".
  const BoxShape probes{.dimensions = 5,
                        .bounded_percent = 95,
                        .point_percent = seed < 3   ? 100U
                                         : seed < 6 ? 95U
                                                    : 20U};
  const Relation usual = kAllRelations.at(seed % 3);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, usual,
                   {.largest_unit_bytes = seed % 2 == 0 ? 200'000U : 30'000U, .fewest_members_to_split = 8});
  ScanModel model;

  std::size_t hits = 0;
  for (int round = 0; round < 30; ++round) {
    CAPTURE(round);
    for (int change = 0; change < 250; ++change) {
      const auto id = static_cast<MemberId>(random() % 2500);
      const bool shrinking = round >= 22;
      if (shrinking || random() % 4 != 0) {  // Otherwise the id gets one more box.
        tree.erase(id);
        model.erase(id);
      }
      if (shrinking && random() % 8 != 0) continue;
      const PlainBox box = random_box(random, members);
      tree.insert(id, to_box(box).view());
      model.insert(id, box);
    }
    if (round % 3 != 0) tree.prepare();
    if (round % 6 == 3) tree.set_fixed_costs(round == 15 ? kMergeEverything : kSplitEverything);
    if (round % 6 == 2) reorganize_fully(tree);
    for (auto steps = random() % 40; steps > 0; --steps) tree.reorganize_step();  // Stops in the middle of a move.

    std::vector<PlainBox> batch(1 + (random() % 40));
    for (PlainBox& probe : batch) probe = random_box(random, probes);
    for (const Relation relation : kAllRelations) hits += compare_with_model(tree, model, batch, relation);
    tree.verify();
    REQUIRE(tree.size() == model.size());
  }
  CHECK(hits > 100);
  CHECK(tree.stats().splits > 0);
  CHECK(tree.stats().merges > 0);
}

TEST_CASE("one large unit equals a scan, with more dimensions than it has axes") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  // Members that are nearly all points get key axes.
  const auto [dimensions, bounded_percent, member_point_percent] = GENERATE(table<Dimension, unsigned, unsigned>(
      {{1, 100, 0}, {7, 100, 0}, {90, 3, 0}, {24, 20, 0}, {1, 100, 100}, {2, 80, 99}}));
  CAPTURE(target.name, dimensions);
  std::mt19937 random(dimensions);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects, {.fixed_costs = kMergeEverything});
  ScanModel model;
  for (MemberId id = 0; id < 6000; ++id) {
    const PlainBox box = random_box(random, {dimensions, bounded_percent, member_point_percent, 500});
    tree.insert(id, to_box(box).view());
    model.insert(id, box);
  }
  tree.prepare();
  for (const unsigned point_percent : {100U, 0U, 0U, 100U}) {
    std::vector<PlainBox> probes(70);
    for (PlainBox& probe : probes) probe = random_box(random, {dimensions, 100, point_percent, 500});
    CHECK(compare_with_model(tree, model, probes, Relation::kIntersects) > 0);
    reorganize_fully(tree);
  }
  CHECK(tree.stats().units == 1);
}

TEST_CASE("members with lists equal a scan through changes, splits, merges and restarts") {
  const testing::ForcedTarget target(GENERATE(from_range(hwy::SupportedAndGeneratedTargets())));
  const auto [dimensions, keys, most_bounds, is_cramped] = GENERATE(table<Dimension, unsigned, unsigned, bool>(
      {{1, 3000, 1, false}, {3, 40, 3, false}, {6, 2000, 4, true}, {20, 200, 8, false}, {400, 30, 2, true}}));
  CAPTURE(target.name, dimensions);
  ListBoxes boxes(dimensions + static_cast<unsigned>(std::string_view(target.name).size()), dimensions, keys);
  testing::SimulatedDisk disk;
  const std::size_t memory_bytes = is_cramped ? 100'000 : 1 << 30;
  std::optional<storage::TestStore> opened(std::in_place, disk, memory_bytes);
  const TreeOptions options{.fewest_members_to_split = 400, .fixed_costs = kMergeEverything};
  std::optional<ClusterTree> tree(std::in_place, opened->store.buffers(), Relation::kIntersects, options);
  ScanModel model;

  std::size_t hits = 0;
  TreeStats work;
  for (int round = 0; round < 12; ++round) {
    CAPTURE(round);
    for (int change = 0; change < 700; ++change) {
      const auto id = static_cast<MemberId>(boxes.random() % 5000);
      tree->erase(id);
      model.erase(id);
      if (boxes.random() % 10 == 0) continue;
      const PlainBox box = boxes.member(most_bounds);
      tree->insert(id, to_box(box).view());
      model.insert(id, box);
      if (round % 2 == 0 && change % 7 == 0) tree->prepare();
    }
    if (round % 4 != 3) tree->prepare();
    if (round >= 7) tree->set_fixed_costs(round < 10 ? kSplitEverything : kMergeEverything);
    for (int steps = round % 2 == 0 ? 1000 : 5; steps > 0 && tree->reorganize_step();) --steps;

    std::vector<PlainBox> probes(24);
    for (PlainBox& probe : probes) probe = boxes.probe(boxes.random() % 2 == 0 ? 0 : 30);
    hits += compare_with_model(*tree, model, probes, Relation::kIntersects);
    probes.resize(4);
    hits += compare_with_model(*tree, model, probes, kAllRelations.at(1 + (round % 2)));
    tree->verify();
    if (round != 4 && round != 11) continue;

    work += tree->stats();
    std::string state;
    storage::ByteWriter out(state);
    tree->save(out);
    opened->checkpoint(state);
    tree.reset();
    opened.emplace(disk, memory_bytes);
    storage::ByteReader in(opened->state);
    tree.emplace(opened->store.buffers(), Relation::kIntersects, options).restore(in);
  }
  CHECK(hits > 1000);
  CHECK(work.splits > 0);
  CHECK(work.merges > 0);
}

TEST_CASE("lists, exclusions and thresholds are settled without the exact check") {
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects);
  ScanModel model;
  std::mt19937 random(1);
  const auto keys = [&](unsigned among) {
    return std::set{key_of(static_cast<double>(random() % among)), key_of(static_cast<double>(random() % among))};
  };
  for (MemberId id = 0; id < 20'000; ++id) {
    PlainBox box{{0, kAnyValue}, {1, kAnyValue}, {2, {key_of(id % 5), kLastKey}}};
    box[0].lists.emplace_back(ListKind::kOneOf, keys(20));
    box[1].lists.emplace_back(ListKind::kExcept, keys(id % 2 == 0 ? 5 : 1000));
    tree.insert(id, to_box(box).view());
    model.insert(id, box);
  }
  tree.prepare();
  std::vector<PlainBox> probes;
  for (const double value : {1, 3, 500}) {
    const PlainBound point(key_of(value), key_of(value));
    probes.push_back({{0, kAnyValue}, {1, point}, {2, point}});
    probes.back()[0] = {key_of(2), key_of(900)};
    probes.back()[0].pieces = {{key_of(2), key_of(2)}, {key_of(7), key_of(7)}, {key_of(900), key_of(900)}};
  }
  CHECK(compare_with_model(tree, model, probes, Relation::kIntersects) > 5000);
  CHECK(tree.stats().searches.members_checked == 0);
}

TEST_CASE("a selective key leads straight to its members, also among members of another kind that came first") {
  const MemberId ranges = GENERATE(0U, 60'000U);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects);
  insert_short_intervals(tree, ranges);
  tree.prepare();
  ScanModel model;
  for (MemberId id = 0; id < 3000; ++id) {
    const MemberId value = id / 3;
    const PlainBox box{{1 + (id % 3), {key_of(value), key_of(value)}}};
    tree.insert(ranges + id, to_box(box).view());
    model.insert(ranges + id, box);
    tree.prepare();
  }
  const PlainBox probe{{1, {key_of(5), key_of(5)}}, {2, {key_of(999), key_of(999)}}, {3, {key_of(0.5), key_of(0.5)}}};
  CHECK(compare_with_model(tree, model, {probe}, Relation::kIntersects) == 2);
  CHECK(tree.stats().searches.members_checked <= 2);
}

TEST_CASE("a member goes to the least visited cluster that admits it") {
  Cluster root;
  const Interval low{kFirstKey, key_of(0.5)};
  Cluster& busy = add_child(root, {{0, low, low}, {.visit_rate = 0.5}});
  Cluster& quiet = add_child(root, {{1, low, low}, {.visit_rate = 0.2}});
  Cluster& quietest = add_child(busy, {{2, low, low}, {.visit_rate = 0.1}});
  const Interval in{key_of(0.1), key_of(0.2)};
  const Interval out{key_of(0.4), key_of(0.6)};
  const auto home = [&](const PlainBox& box) { return &least_visited_home(root, to_box(box).view()); };

  CHECK(home({{0, out}, {2, in}}) == &root);
  CHECK(home({{0, in}, {1, out}}) == &busy);
  CHECK(home({{0, in}, {1, in}}) == &quiet);
  CHECK(home({{0, in}, {1, in}, {2, in}}) == &quietest);

  remove_cluster(busy);
  CHECK(quietest.parent == &root);
  CHECK(home({{0, out}, {2, in}}) == &root);
  CHECK(home({{0, in}, {2, in}}) == &quietest);
}

TEST_CASE("the tree splits where the probes are, and follows them when they move") {
  std::mt19937 random(1);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects,
                   {.fixed_costs = Costs{.signature_ns = 1, .visit_ns = 50, .member_ns = 0.5}});
  insert_short_intervals(tree, 20'000);
  const auto clusters_below = [&](double limit) {
    std::size_t count = 0;
    for_each_cluster(tree.root(), [&](const Cluster& cluster) {
      count += cluster.signature.variation(0).ends.high < key_of(limit) ? 1 : 0;
    });
    return count;
  };

  train(tree, random, 0, 0.2, 8);
  const TreeStats before = tree.stats();
  CHECK(clusters_below(0.3) > before.clusters / 2);
  CHECK(before.predicted_probe_ns < cluster_cost_ns({1, 20'000}, before.costs) / 20);

  train(tree, random, 0.8, 1, 400);
  CHECK(tree.stats().splits > before.splits);
  CHECK(tree.stats().merges > before.merges);
  CHECK(tree.stats().predicted_probe_ns < 1.25 * before.predicted_probe_ns);
  tree.verify();
}

TEST_CASE("a tree that only searches reorganizes by itself, with costs that it has measured") {
  std::mt19937 random(2);
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects);
  insert_short_intervals(tree, 100'000);
  tree.prepare();
  ProbeBatch batch;
  Searcher searcher;
  for (int round = 0; round < 5000 || (round < 100'000 && tree.stats().splits == 0); ++round) {
    const Key key = key_of(std::uniform_real_distribution<>()(random));
    fill_batch(batch, {{{0, {key, key}}}});
    tree.search(batch, Relation::kIntersects, searcher);
    tree.learn(batch, searcher);
    tree.reorganize_in_passing();
  }
  CHECK(tree.stats().splits > 0);
  CHECK(tree.stats().costs.member_ns != Costs().member_ns);
}

TEST_CASE("erasing gives the room back") {
  storage::BufferManager buffers;
  ClusterTree tree(buffers, Relation::kIntersects);
  insert_short_intervals(tree, 50'000);
  const std::size_t full_bytes = tree.stats().bytes;
  for (MemberId id = 0; id < 50'000; ++id) {
    if (id % 10 != 0) tree.erase(id);
  }
  CHECK(tree.stats().bytes < full_bytes / 3);
  for (MemberId id = 0; id < 50'000; id += 10) tree.erase(id);
  CHECK(tree.stats().units == 0);
}

}  // namespace
}  // namespace rangecast::index
