#include "matcher/query/query.h"

#include <algorithm>
#include <map>

#include "matcher/filter/compile.h"
#include "matcher/filter/parse.h"
#include "matcher/query/candidates.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

// Checking this many records costs no more than asking the other index.
constexpr std::size_t kFewCandidates = 256;
constexpr std::size_t kRecordsReadTogether = 256;

// What encloses a branch, or lies within it, need not touch more than one of its places.
Region place_by_place(const Region& region) {
  Region split;
  for (const Branch& branch : region.branches) {
    if (branch.places.size() < 2) split.branches.push_back(branch);
    for (const Place& place : branch.places.size() < 2 ? std::span<const Place>() : branch.places)
      split.branches.push_back({branch.values, {place}});
  }
  return split;
}

}  // namespace

// Collects one page: the oldest answers, up to a horizon beyond which some may be missing.
class Query::Run {
 public:
  Run(const Query& query, const SubscriptionSet& set, Sequence after, const PageLimits& limits)
      : query_(query),
        set_(set),
        after_(after),
        limits_(limits),
        meta_names_(query.meta_ ? names_read_by(*query.meta_) : WantedNames()) {}

  QueryPage page() {
    std::optional<std::vector<Handle>> candidates = query_.meta_ ? set_.meta().candidates(*query_.meta_) : std::nullopt;
    if (query_.where_ && (!candidates || candidates->size() > kFewCandidates)) {
      std::vector<Handle> found =
          search(query_.relation_ == Relation::kIntersects ? *query_.where_ : place_by_place(*query_.where_));
      if (candidates)
        std::erase_if(found, [&](Handle handle) { return !std::ranges::binary_search(*candidates, handle); });
      candidates = std::move(found);
    }
    if (candidates) {
      check(std::move(*candidates));
    } else {
      set_.table().for_each(after_, std::nullopt, [&](Handle handle, const Subscription& subscription) {
        return check(handle, subscription);
      });
    }

    drop_surplus();
    QueryPage page{.next = horizon_};
    for (Answer& answer : answers_) page.ids.push_back(std::move(answer.id));
    if (comparer_.has_guessed) page.warnings.emplace_back(kGuessedOverlap);
    return page;
  }

  const index::RefinementCounts& counts() const { return comparer_.refiner.counts; }

 private:
  struct Answer {
    Sequence sequence;
    std::string id;
  };

  bool is_on_page(Handle handle) const {
    const Sequence sequence = set_.table().sequence(handle);
    return sequence > after_ && (!horizon_ || sequence <= *horizon_);
  }

  // Places are answered from the R*-tree alone, unless more of their records is wanted. Returns the other candidates.
  std::vector<Handle> search(const Region& where) {
    std::vector<Handle> candidates;
    CandidateFinder finder;
    set_.filters().add_loose(candidates);
    for (const TreeKind kind : kTreeKinds) finder.add_in_tree(set_.filters(), kind, where, candidates);
    const bool needs_records = query_.meta_ || query_.only_subscribers;
    Region region{.branches = std::vector<Branch>(1)};
    const auto select = [&](Handle handle) {
      if (needs_records) candidates.push_back(handle);
      return !needs_records && is_on_page(handle);
    };
    const auto reads = needs_records ? index::RStarTree::Reads::kFewObjects : index::RStarTree::Reads::kAllObjects;
    for (const auto& attribute : set_.filters().shapes().attributes()) {
      finder.search_places(attribute, where, reads, select,
                           [&](Handle handle, const Place& place, std::string_view id) {
                             region.branches.front().places.assign(1, place);
                             if (is_related(region)) answer(handle, id);
                           });
    }
    comparer_.refiner.counts += finder.counts();
    return candidates;
  }

  void check(std::vector<Handle> candidates) {
    std::erase_if(candidates, [&](Handle handle) { return !is_on_page(handle); });
    set_.table().sort_by_age(candidates);
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    bool goes_on = true;
    for (std::span<const Handle> rest = candidates; goes_on && !rest.empty();) {
      const std::size_t count = std::min(rest.size(), kRecordsReadTogether);
      set_.table().read_together(rest.first(count), [&](Handle handle, const Subscription& subscription) {
        goes_on = goes_on && check(handle, subscription);
      });
      rest = rest.subspan(count);
    }
  }

  // Is called in the order of age. Returns false once the page is complete.
  bool check(Handle handle, const Subscription& subscription) {
    if (!is_on_page(handle)) return false;
    if (records_read_++ == limits_.records_read || records_taken_ > limits_.ids) {
      horizon_ = set_.table().sequence(handle) - 1;
      return false;
    }
    if (query_.only_subscribers && !query_.only_subscribers(subscription.subscriber)) return true;
    if (query_.meta_) {
      meta_.read_meta(parser_.parse(subscription.meta.empty() ? "null" : subscription.meta), meta_names_);
      evaluator_.aim(meta_, now_us_);
      if (!evaluator_.matches(*query_.meta_, Relation::kIntersects)) return true;
    }
    if (query_.where_) {
      filter_.decode(subscription.filter);
      if (!is_related(Region::of(filter_))) return true;
    }
    ++records_taken_;
    answer(handle, subscription.id);
    return true;
  }

  bool is_related(const Region& region) {
    if (query_.relation_ == Relation::kIntersects) return comparer_.overlap(*query_.where_, region);
    return query_.relation_ == Relation::kEncloses ? comparer_.encloses(region, *query_.where_)
                                                   : comparer_.encloses(*query_.where_, region);
  }

  void answer(Handle handle, std::string_view id) {
    answers_.push_back({set_.table().sequence(handle), std::string(id)});
    if (answers_.size() / 2 > limits_.ids) drop_surplus();
  }

  void drop_surplus() {
    std::erase_if(answers_, [&](const Answer& answer) { return horizon_ && answer.sequence > *horizon_; });
    std::ranges::sort(answers_, {}, &Answer::sequence);
    answers_.erase(std::ranges::unique(answers_, {}, &Answer::sequence).begin(), answers_.end());
    if (answers_.size() <= limits_.ids) return;
    answers_.resize(limits_.ids);
    horizon_ = answers_.back().sequence;
  }

  const Query& query_;
  const SubscriptionSet& set_;
  Sequence after_;
  PageLimits limits_;
  WantedNames meta_names_;
  std::int64_t now_us_ = wall_clock_us();
  std::vector<Answer> answers_;
  std::optional<Sequence> horizon_;
  std::size_t records_read_ = 0;
  std::size_t records_taken_ = 0;

  RegionComparer comparer_;
  Evaluator evaluator_;
  JsonParser parser_;
  Event meta_;
  Filter filter_;
};

Query::Query(const Json& json, const Limits& limits) {
  const std::optional<Json> antimeridian = json.find("antimeridian");
  ShapeMaker shapes(
      arena_,
      antimeridian ? in_field("antimeridian", [&] { return parse_long_edges(*antimeridian); }) : LongEdges::kAsWritten,
      limits);
  // Through its stored form, so that the filter has no views into `json`.
  const auto read_filter = [&](std::string_view key, std::string& bytes) -> std::optional<Filter> {
    const std::optional<Json> member = json.find(key);
    if (!member) return std::nullopt;
    bytes = compile(in_field(key, [&] { return parse_filter(*member, shapes); }), arena_, Relation::kIntersects,
                    &shapes.warnings)
                .encode();
    Filter filter;
    filter.decode(bytes);
    if (!ChoiceSearch().can_match(filter)) shapes.warnings.emplace_back("this filter can never match");
    for (const std::string& warning : std::exchange(shapes.warnings, {}))
      warnings_.push_back(std::string(key) + ": " + warning);
    return filter;
  };
  if (const std::optional<Filter> where = read_filter("where", where_bytes_)) where_ = Region::of(*where);
  meta_ = read_filter("meta", meta_bytes_);
  if (meta_ && std::ranges::any_of(meta_->nodes, &Node::is_spatial))
    throw InputError("meta", "takes no conditions on shapes; those go in \"where\"");
  if (const std::optional<Json> relation = json.find("relation"))
    relation_ = in_field("relation", [&] { return parse_relation(*relation); });
}

QueryPage Query::run(SubscriptionSet& set, Sequence after, const PageLimits& limits) const {
  set.prepare();
  Run run(*this, set, after, limits);
  QueryPage page = run.page();
  set.count_refinements(run.counts());
  if (after == 0) page.warnings.insert(page.warnings.begin(), warnings_.begin(), warnings_.end());
  return page;
}

}  // namespace rangecast::matcher
